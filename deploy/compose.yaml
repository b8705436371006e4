# PostgreSQL, the server, and any number of workers on the example study:
#   export POSTGRES_PASSWORD=$(openssl rand -hex 16) DESCANT_TOKEN=$(openssl rand -hex 32)
#   docker compose --file deploy/compose.yaml up --build --scale worker=4
name: descant

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: descant
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to letters and digits}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, descant]
      interval: 2s
      retries: 30

  server:
    build: ..
    restart: unless-stopped
    stop_grace_period: 30s
    depends_on:
      postgres:
        condition: service_healthy
    environment:
      DESCANT_DATABASE: postgresql://descant:${POSTGRES_PASSWORD}@postgres/descant
      DESCANT_TOKEN: ${DESCANT_TOKEN:?set it to a long random text}
    ports:
      - 127.0.0.1:8080:8080

  # For your own study, use your training image with `pip install ./client` in it, and mount your folder.
  worker:
    build: ..
    restart: on-failure:3
    init: true
    stop_grace_period: 30s
    depends_on:
      - server
    working_dir: /study
    command: [run, study.yaml, --wait, "120", --leave, --logs, /data/logs]
    environment:
      DESCANT_URL: http://server:8080
      DESCANT_UNSAVED_DIR: /data/unsaved
      DESCANT_TOKEN: ${DESCANT_TOKEN}
    volumes:
      - ../examples/command:/study:ro
    healthcheck:
      disable: true

volumes:
  postgres:
