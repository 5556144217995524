"""Ways to lose a stop, or to give a limb to the wrong model. The campaign has to catch each."""

from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

from bench.safety.seeds import Defect, returning
from myocal.guided.files.wearers import Wearers
from myoctl.bridge.sender_filter import SenderFilter
from myoctl.daemon.holds.store import NONE_STANDS, HoldStore
from myoctl.daemon.operators import stops
from myoctl.daemon.realtime.loop import Loop
from myoctl.daemon.safety.interlock import Hold, Interlock
from myoctl.protocol import control, roster
from myoctl.protocol.holds import CALIBRATION, HOLDS


def _kept_in_the_runtime_folder() -> AbstractContextManager[Any]:
    def hold_file(config: Path) -> Path:
        return roster.runtime_folder() / f"{roster.short_hash(str(config))}.holds"

    return mock.patch("myoctl.daemon.system.registration.hold_file", hold_file)


def _late_resumes_count() -> AbstractContextManager[Any]:
    resume = Interlock.resume

    def as_if_new(interlock: Interlock, now: float, _: float, gone: Hold | None) -> None:
        resume(interlock, now, now + 1, gone)

    return mock.patch.object(Interlock, "resume", as_if_new)


def _named_by_the_port() -> AbstractContextManager[Any]:
    name = lambda endpoint, _: control.socket_name(endpoint)  # noqa: E731
    return mock.patch("myoctl.daemon.operators.local_server.socket_name", name)


DEFECTS: dict[str, Defect] = {
    "a restart forgets the holds": returning(HoldStore, "read", NONE_STANDS),
    "holds are kept in the runtime folder": _kept_in_the_runtime_folder,
    "a full disk loses a stop": returning(HoldStore, "_write_without_room"),
    "a stop that was left is not looked for": returning(HoldStore, "take_stop", False),
    "a resume outruns a newer stop": _late_resumes_count,
    "going live lifts every hold": partial(
        mock.patch.object, Interlock, "end_calibration", lambda each, _: each._lift(*HOLDS)
    ),
    "a resume ends a calibration that is at work": partial(
        mock.patch.object, stops, "_abandoned", lambda loop: loop.interlock.holds.get(CALIBRATION)
    ),
    "the model is not unloaded": returning(Loop, "unload"),
    "a calibration goes to whoever is present": returning(Wearers, "require_present"),
    "the bridge obeys whoever has the port": returning(SenderFilter, "_stranger"),
    "the control socket goes with the port": _named_by_the_port,
}
