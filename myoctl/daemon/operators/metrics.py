"""Prometheus metrics: the status, read afresh at each scrape."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from prometheus_client import CollectorRegistry, start_http_server
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from myoctl.decoding.decision import STATES
from myoctl.support.errors import bind_error

Status = Callable[[], dict[str, Any]]


class _StatusCollector(Collector):
    def __init__(self, status: Status) -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        status = self._status()
        state = GaugeMetricFamily(
            "myoctl_state", "1 for the state being published", labels=["state"]
        )
        for name in STATES:
            state.add_metric([name], name == status["state"])
        yield state
        bad = len(status["bad_channels"])
        yield GaugeMetricFamily("myoctl_bad_channels", "Channels left out", bad)
        fits, locked = status["fit"]["ok"], status["locked"]
        yield GaugeMetricFamily("myoctl_signal_fits", "0 while it is unlike the calibration", fits)
        yield GaugeMetricFamily("myoctl_locked", "1 while the wearer has locked the output", locked)
        recording = bool(status["recording"] and status["recording"]["active"])
        yield GaugeMetricFamily("myoctl_recording", "1 while recording", recording)
        latency = GaugeMetricFamily(
            "myoctl_processing_seconds", "From arrival to sending, of late", labels=["statistic"]
        )
        for name, milliseconds in status["latency_ms"].items():
            latency.add_metric([name], milliseconds / 1000)
        yield latency
        for name, count in status["counts"].items():
            yield CounterMetricFamily(f"myoctl_{name}", name.replace("_", " ").capitalize(), count)


@contextmanager
def serving_metrics(host: str, port: int, status: Status) -> Iterator[int]:
    """Serve `/metrics`, and yield the port."""
    registry = CollectorRegistry()
    registry.register(_StatusCollector(status))
    try:
        server, _ = start_http_server(port, host, registry)
    except OSError as error:
        text = f"cannot serve metrics on {host}:{port}: {error.strerror}"
        raise bind_error(text, error.errno) from error
    try:
        yield server.server_port
    finally:
        server.shutdown()
        server.server_close()
