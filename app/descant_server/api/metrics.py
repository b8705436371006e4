"""Prometheus metrics: this server's requests, and the database's studies and trials."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Final

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from descant.errors import DescantError
from descant.wire.study import Counts
from descant_server import caller
from descant_server.service import Service

SHARED_FOLDER_VARIABLE: Final = "PROMETHEUS_MULTIPROC_DIR"  # where the processes of one server pool their counts

_BUCKETS: Final = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)


class _DatabaseCollector(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        up = "descant_database_up", "Whether the database answers."
        try:
            by_status, by_state = self._service.totals()
        except DescantError:
            yield GaugeMetricFamily(*up, value=0)
            return
        yield GaugeMetricFamily(*up, value=1)
        studies = GaugeMetricFamily("descant_studies", "Studies in the database.", labels=["status"])
        for status in ("active", "paused", "finished"):
            studies.add_metric([status], by_status[status])
        trials = GaugeMetricFamily("descant_trials", "Trials in the database.", labels=["state"])
        for state in Counts.model_fields:
            trials.add_metric([state], by_state[state])
        yield from (studies, trials)


class Metrics:
    def __init__(self, service: Service) -> None:
        self._registry, self._database = CollectorRegistry(), _DatabaseCollector(service)
        self._registry.register(self._database)
        pooled = SHARED_FOLDER_VARIABLE in os.environ
        if pooled:
            MultiProcessCollector(self._registry)  # type: ignore[no-untyped-call]
        own = None if pooled else self._registry
        self._requests = Counter("descant_http_requests", "Requests answered.", ["route", "status"], registry=own)
        self._seconds = Histogram(
            "descant_http_request_seconds", "Time to answer.", ["route"], registry=own, buckets=_BUCKETS
        )

    def observe(self, route: str, status: int, seconds: float) -> None:
        self._requests.labels(route, status).inc()
        self._seconds.labels(route).observe(seconds)

    def render(self) -> bytes:
        """A project's token gets its own studies' figures alone, as the requests are everyone's."""
        return generate_latest(self._registry if caller.current().project is None else self._database)
