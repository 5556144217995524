"""The decision message, and the Weir-Farrell delay that it carries."""

import time
from typing import Any

from myoctl.decoding.decision import Decision
from myoctl.model.classes import REST
from myoctl.model.dofs import dof_speeds
from myoctl.model.pipeline import Pipeline

VERSION = 1

Message = dict[str, Any]


def delay_ms(pipeline: Pipeline | None, lag: float, processing: float = 0.0) -> dict[str, float]:
    """Weir and Farrell's average controller delay. `lag` is the smoothing's, in steps."""
    sample = 1000 / pipeline.rate if pipeline else 0.0
    window, step = (pipeline.window * sample, pipeline.step * sample) if pipeline else (0.0, 0.0)
    return {
        "window": window / 2,
        "step": step / 2,
        "vote": lag * step,
        "processing": processing,
        "total": window / 2 + step / 2 + lag * step + processing,
    }


def describe_delay(delay: dict[str, float]) -> str:
    parts = " + ".join(f"{name} {ms:.4g}" for name, ms in delay.items() if ms and name != "total")
    return f"{delay['total']:.1f} ms ({parts})"


def dof_values(pipeline: Pipeline, decision: Decision) -> dict[str, float]:
    """Whatever turns a decision into rest thereby stops every degree of freedom."""
    if decision.dof and decision.label != REST:
        return decision.dof
    return dof_speeds(pipeline.dofs, decision.label, decision.speed)


def compose(
    decision: Decision,
    pipeline: Pipeline | None,
    run: str,
    seq: int,
    ttl_ms: int,
    delay: dict[str, float],
) -> Message:
    message = {
        "v": VERSION,
        "run": run,
        "seq": seq,
        "valid": decision.valid,
        "state": decision.state,
        "label": decision.label,
        "raw": decision.raw,
        "confidence": decision.confidence,
        "speed": decision.speed,
        "sample": decision.sample,
        "t": time.time(),
        "ttl_ms": ttl_ms,
        "bad_channels": decision.bad_channels,
        "delay_ms": delay,
    }
    if pipeline and pipeline.dofs:
        message["dof"] = dof_values(pipeline, decision)
    if pipeline and pipeline.efforts:
        message["effort"] = decision.effort
    return message
