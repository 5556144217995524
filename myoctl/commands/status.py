import json
from collections.abc import Iterator
from typing import Any

from myoctl.commands import AsJson, DaemonArgument, DaemonOption
from myoctl.protocol.control import Control
from myoctl.support.text import printable


def command(
    file: DaemonArgument = None, config: DaemonOption = None, as_json: AsJson = False
) -> None:
    """Show how the running daemon is doing.

    That is its state, device, channel health, latency and losses.
    """
    status = Control.of(file or config).request("status")
    if as_json:
        print(json.dumps(status, indent=2))
        return
    for heading, text in _lines(status):
        print(f"{heading:<10}{printable(text)}")


def _lines(status: dict[str, Any]) -> Iterator[tuple[str, str]]:
    problem = f": {status['problem']}" if status["problem"] else ""
    if status.get("locked"):
        problem = problem or ": locked by the wearer"
    if "name" in status:  # a daemon that has run since before an upgrade has none
        yield "name", status["name"]
    yield "state", status["state"] + (f" ({status['label']})" if status["valid"] else problem)
    if advice := status.get("fit", {}).get("advice"):
        yield "warning", advice
    yield "endpoint", f"{status['endpoint']} (ttl {status['ttl_ms']} ms)"
    if status["rate"]:
        yield "device", f"{status['device']}: {status['channels']} channels, {status['rate']:g} Hz"
    for name, value in status["details"].items():
        yield "", f"{name.replace('_', ' ')}: {value}"
    if model := status["model"]:
        yield "model", f"{model['path']}: {'+'.join(model['features'])}, {model['classifier']}"
        bad = [c for c in status["channel_health"] if c["channel"] in status["bad_channels"]]
        named = ", ".join(f"{channel['channel']} ({channel['health']})" for channel in bad)
        yield "channels", f"bad: {named}" if bad else "all well"
        delay = status["delay_ms"]
        yield "delay", f"{delay.pop('total'):.1f} ms ({_listed(delay, '{name} {value:.4g}')})"
        beside = {"device buffer": status["device_buffer_ms"], "filter": status["filter_delay_ms"]}
        yield "", f"beside that: {_listed(beside, '{name} {value:.1f} ms')}"
    if status["latency_ms"]:
        yield "latency", _listed(status["latency_ms"], "{name} {value:.2f} ms")
    yield "counts", _listed(status["counts"], "{value} {name}")
    if recording := status["recording"]:
        yield "recording", recording["error"] or recording["path"]


def _listed(values: dict[str, float], form: str) -> str:
    return ", ".join(form.format(name=n.replace("_", " "), value=v) for n, v in values.items())
