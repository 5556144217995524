"""The decision message, and the Weir-Farrell delay that it carries."""

import os
import time
from struct import Struct
from typing import Any

import msgspec

from myoctl.decoding.decision import Decision
from myoctl.model.classes import REST
from myoctl.model.dofs import dof_speeds
from myoctl.model.pipeline import Pipeline
from myoctl.model.trained import Model

VERSION = 1

Message = dict[str, Any]

_DELAYS = ("window", "step", "vote", "processing", "total")
_MOST_LAYOUTS = 1024
_TYPE_BYTES = {"Q": b"\xcf", "d": b"\xcb"}  # msgpack's, for 64 bits


def delay_ms(pipeline: Pipeline | None, lag: float, processing: float = 0.0) -> dict[str, float]:
    """Weir and Farrell's average controller delay. `lag` is the smoothing's, in steps."""
    return dict(zip(_DELAYS, _delays(pipeline, lag, processing), strict=True))


def _delays(pipeline: Pipeline | None, lag: float, processing: float) -> tuple[float, ...]:
    sample = 1000 / pipeline.rate if pipeline else 0.0
    window, step = (pipeline.window * sample, pipeline.step * sample) if pipeline else (0.0, 0.0)
    total = window / 2 + step / 2 + lag * step + processing
    return window / 2, step / 2, lag * step, processing, total


def describe_delay(delay: dict[str, float]) -> str:
    parts = " + ".join(f"{name} {ms:.4g}" for name, ms in delay.items() if ms and name != "total")
    return f"{delay['total']:.1f} ms ({parts})"


def dof_values(pipeline: Pipeline, decision: Decision) -> dict[str, float]:
    """Whatever turns a decision into rest thereby stops every degree of freedom."""
    if decision.dof and decision.label != REST:
        return decision.dof
    return dof_speeds(pipeline.dofs, decision.label, decision.speed)


class Packer:
    """Messages of one model, as msgpack.

    All but the numbers is packed once, when a state and its labels first come up. The numbers
    have a fixed width, so they are written between pieces that are ready.
    """

    def __init__(self, model: Model | None, run: str, name: str) -> None:
        self.model, self._run, self._name = model, run, name
        self._pipeline = model.pipeline if model else None
        self._layouts: dict[tuple[Any, ...], tuple[Struct, list[Any]]] = {}

    def pack(
        self, decision: Decision, seq: int, ttl: float, lag: float, processing: float
    ) -> bytes:
        pipeline = self._pipeline
        kind = (
            decision.state,
            decision.label,
            decision.raw,
            decision.bad_channels,
            decision.effort,
            ttl,
        )
        if kind not in self._layouts:
            if len(self._layouts) >= _MOST_LAYOUTS:
                self._layouts.clear()
            self._layouts[kind] = self._lay_out(decision, ttl)
        layout, fields = self._layouts[kind]
        numbers: tuple[float, ...]
        numbers = seq, decision.confidence, decision.speed, decision.sample, time.time()
        numbers += _delays(pipeline, lag, processing)
        if pipeline and pipeline.dofs:
            numbers += tuple(dof_values(pipeline, decision).values())
        fields[1::2] = numbers
        return layout.pack(*fields)

    def _lay_out(self, decision: Decision, ttl: float) -> tuple[Struct, list[Any]]:
        """The pieces, with room for a number between each two."""
        pipeline, mark = self._pipeline, os.urandom(16)  # which no name will hold
        whole, real = (msgspec.Raw(_TYPE_BYTES[code] + mark) for code in "Qd")
        message: Message = {
            "v": VERSION,
            "run": self._run,
            "seq": whole,
            "valid": decision.valid,
            "state": decision.state,
            "label": decision.label,
            "raw": decision.raw,
            "confidence": real,
            "speed": real,
            "sample": whole,
            "t": real,
            "ttl_ms": round(1000 * ttl),
            "bad_channels": decision.bad_channels,
            "delay_ms": dict.fromkeys(_DELAYS, real),
        }
        if pipeline and pipeline.dofs:
            message["dof"] = {dof.name: real for dof in pipeline.dofs}
        if pipeline and pipeline.efforts:
            message["effort"] = decision.effort
        message["name"], message["model"] = self._name, self.model.id if self.model else None
        *pieces, last = msgspec.msgpack.encode(message).split(mark)
        codes = (f"{len(p)}s{'Q' if p.endswith(_TYPE_BYTES['Q']) else 'd'}" for p in pieces)
        fields = [field for piece in pieces for field in (piece, 0)]
        return Struct(f">{''.join(codes)}{len(last)}s"), [*fields, last]


def unpack(frame: bytes) -> Message:
    return msgspec.msgpack.decode(frame, type=Message)
