FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml requirements.lock README.md LICENSE ./
COPY app app
COPY client client
COPY migrations migrations
RUN python -m venv /opt/descant \
    && /opt/descant/bin/pip install --no-cache-dir --constraint requirements.lock .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --no-create-home descant \
    && install --directory --owner descant /data
COPY --from=build /opt/descant /opt/descant
ENV PATH=/opt/descant/bin:$PATH \
    DESCANT_HOST=0.0.0.0 \
    DESCANT_PORT=8080 \
    DESCANT_DATABASE=sqlite:////data/descant.db
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client as h, os, sys; c = h.HTTPConnection('127.0.0.1', int(os.environ['DESCANT_PORT'])); c.request('GET', '/readyz'); sys.exit(c.getresponse().status != 200)"]
ENTRYPOINT ["descant"]
CMD ["serve"]
