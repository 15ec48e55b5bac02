"""Prometheus metrics. Requests are this process's; the rest is read from the database."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from http import HTTPMethod

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from gaugewise.api.replies import Row
from gaugewise.services import operations
from gaugewise.services.backend import Backend


class Metrics(Collector):
    """One process's registry."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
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
        load = operations.load(self._backend)
        yield GaugeMetricFamily("gaugewise_database_up", "1 if the database answers.", bool(load))
        if load:
            yield GaugeMetricFamily("gaugewise_workers", "Worker processes alive.", load.workers)
            yield _depths(load.depths)
            yield _times(load.times)


def _depths(counts: dict[tuple[str, str], int]) -> Metric:
    family = GaugeMetricFamily(
        "gaugewise_queue_depth", "Unfinished analyses.", labels=["queue", "status"]
    )
    for labels, count in counts.items():
        family.add_metric(labels, count)
    return family


def _times(rows: Sequence[Row]) -> Metric:
    family = HistogramMetricFamily(
        "gaugewise_analysis_seconds", "Time from start to end.", labels=["method", "status"]
    )
    groups = defaultdict(list)
    for row in rows:
        groups[row["method"], row["status"]].append(row)
    names = [*map(str, operations.TIME_BOUNDS[:-1]), "+Inf"]
    for labels, group in groups.items():
        buckets = [
            (name, sum(row["analyses"] for row in group if row["up_to"] <= bound))
            for name, bound in zip(names, operations.TIME_BOUNDS, strict=True)
        ]
        family.add_metric(labels, buckets, sum(row["seconds"] for row in group))
    return family
