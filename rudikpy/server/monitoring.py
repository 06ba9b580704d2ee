"""Metrics for Prometheus, and logs as one JSON object per line."""

import json
import logging
from collections.abc import Collection
from datetime import UTC, datetime

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest

from rudikpy.server import finding_store, history, job_store, notices
from rudikpy.server.database import Database

LOG = logging.getLogger("rudikpy.server")


def log(event: str, **fields: object) -> None:
    LOG.info(event, extra={"fields": fields})


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        entry = {
            "time": time,
            "level": record.levelname.lower(),
            "event": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        # aiohttp's account of a malformed request quotes its headers, which may hold the token.
        if record.exc_info and record.name == LOG.name:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry)


class Metrics:
    def __init__(self, database: Database, sources: Collection[str]) -> None:
        self._sources = sources
        self._database = database
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self._jobs = Gauge("rudikpy_jobs", "Jobs in the database.", ["state"], registry=registry)
        self._findings = Gauge("rudikpy_findings", "Suspects and anomalies.", ["source", "state"], registry=registry)
        self._last_audit = Gauge(
            "rudikpy_last_good_audit_timestamp_seconds", "When an audit of it all ended.", ["source"], registry=registry
        )
        self._notices = Gauge("rudikpy_notices_waiting", "Notices that the webhook has not taken.", registry=registry)
        self.ended = Counter("rudikpy_jobs_ended", "Jobs whose worker has ended.", ["task", "state"], registry=registry)
        self.job_seconds = Histogram(
            "rudikpy_job_seconds", "How long jobs ran.", ["task"], buckets=(1, 10, 60, 600, 3600), registry=registry
        )
        self.requests = Counter("rudikpy_http_requests", "Requests served.", ["route", "status"], registry=registry)
        self.request_seconds = Histogram("rudikpy_http_request_seconds", "Time to answer.", registry=registry)

    def exposition(self) -> bytes:
        for state, count in job_store.counts(self._database).items():
            self._jobs.labels(state).set(count)
        for source in self._sources:
            self._last_audit.labels(source).set(history.last_good_audit(self._database, source))
            for state, count in finding_store.error_counts(self._database, source).items():
                self._findings.labels(source, state).set(count)
        self._notices.set(len(notices.waiting(self._database)))
        return generate_latest(self._registry)
