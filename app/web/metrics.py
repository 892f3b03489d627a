"""The service's own figures, for Prometheus."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from nivogram.service.answers import Health
from nivogram.service.twin import Twin


@dataclass(frozen=True)
class TwinMetrics(Collector):
    """No label names a tag, so the number of series stays small however many tags there are."""

    twin: Twin

    def collect(self) -> Iterator[Metric]:
        health, latest, alarms = self.twin.health(), self.twin.latest(), self.twin.alarms.active()
        stale = sum(each.stale for each in latest.values())
        yield CounterMetricFamily("nivogram_readings", "Readings taken in.", health.accepted)
        yield GaugeMetricFamily("nivogram_stale_series", "Measured series that have stopped.", stale)
        yield GaugeMetricFamily("nivogram_problems", "Faults of jobs and sources.", len(health.problems))
        yield GaugeMetricFamily("nivogram_database_bytes", "Size of the database.", health.database_bytes)
        active = {name: sum(each.severity == name for each in alarms) for name in ("warning", "urgent")}
        yield _gauge("alarms", "Active alarms.", "severity", active)
        connected = {each.name: each.connected for each in health.sources}
        yield _gauge("source_up", "Whether a source is connected.", "source", connected)
        yield from _jobs(health)
        if outbox := health.outbox:
            yield GaugeMetricFamily("nivogram_outbox_pending", "Series-days left to send.", outbox.pending)
            yield GaugeMetricFamily("nivogram_outbox_refused", "Lines that InfluxDB refused.", outbox.refused)


def _jobs(health: Health) -> Iterator[Metric]:
    jobs = health.jobs.items()
    failures = CounterMetricFamily("nivogram_job_failures", "Failed runs of a job.", labels=["task"])
    for name, job in jobs:
        failures.add_metric([name], job.failures)
    yield failures
    yield _gauge(
        "job_duration_seconds", "Length of a job's last run.", "task", {n: j.seconds for n, j in jobs}
    )
    succeeded = {name: job.last_success.timestamp() for name, job in jobs if job.last_success}
    yield _gauge("job_last_success_timestamp_seconds", "When a job last succeeded.", "task", succeeded)


def _gauge(name: str, about: str, label: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(f"nivogram_{name}", about, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
