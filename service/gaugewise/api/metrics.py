"""Prometheus metrics. Requests are this process's; the rest is read from the database."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from http import HTTPMethod
from itertools import product

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from gaugewise.api.service import Service
from gaugewise.jobs.queues import LONG, SHORT
from gaugewise.store import analyses, workers
from gaugewise.store.database import UNAVAILABLE
from gaugewise.store.rows import Row


class Metrics(Collector):
    """One process's registry."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self.registry = CollectorRegistry()
        self.registry.register(self)
        ProcessCollector(registry=self.registry)
        self._requests = Counter(
            "gaugewise_http_requests",
            "Requests answered.",
            ["method", "route", "status"],
            registry=self.registry,
        )
        self._seconds = Histogram(
            "gaugewise_http_request_seconds",
            "Time to answer, with any wait that was asked for.",
            ["method", "route"],
            registry=self.registry,
        )

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        """Record one request."""
        method = method if method in HTTPMethod.__members__ else "other"
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)

    def collect(self) -> Iterator[Metric]:
        """What the database knows, if it answers."""
        found: list[Metric] = []
        with suppress(*UNAVAILABLE), self._service.database.read() as connection:
            alive = workers.alive(connection, self._service.settings.worker_timeout_seconds)
            found = [
                GaugeMetricFamily("gaugewise_workers", "Worker processes alive.", len(alive)),
                _depths(analyses.depths(connection)),
                _times(workers.times(connection)),
            ]
        yield GaugeMetricFamily("gaugewise_database_up", "1 if the database answers.", bool(found))
        yield from found


def _depths(counts: dict[tuple[str, str], int]) -> Metric:
    family = GaugeMetricFamily(
        "gaugewise_queue_depth", "Unfinished analyses.", labels=["queue", "status"]
    )
    for labels in product((SHORT, LONG), analyses.UNFINISHED):
        family.add_metric(labels, counts.get(labels, 0))
    return family


def _times(rows: list[Row]) -> Metric:
    family = HistogramMetricFamily(
        "gaugewise_analysis_seconds", "Time from start to end.", labels=["method", "status"]
    )
    groups = defaultdict(list)
    for row in rows:
        groups[row["method"], row["status"]].append(row)
    names = [*map(str, workers.TIME_BOUNDS[:-1]), "+Inf"]
    for labels, group in groups.items():
        buckets = [
            (name, sum(row["analyses"] for row in group if row["up_to"] <= bound))
            for name, bound in zip(names, workers.TIME_BOUNDS, strict=True)
        ]
        family.add_metric(labels, buckets, sum(row["seconds"] for row in group))
    return family
