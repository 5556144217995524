"""The calibration in a terminal."""

import math
import os
import select
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from myocal.adapting.supervised import require_addable
from myocal.guided import archive
from myocal.guided.acquisition import Acquisition
from myocal.guided.live import put_live
from myocal.guided.outcome import Outcome, conclude, warm_up
from myocal.guided.prompter import Turn
from myocal.guided.protocol import INSTRUCTIONS, Protocol
from myocal.reports.summaries import percent, table
from myocal.training.recipe import Recipe
from myoctl.config import Config
from myoctl.model.classes import REST
from myoctl.model.file import load_model
from myoctl.model.smoothing import Smoothing
from myoctl.protocol.control import Control, find_socket
from myoctl.protocol.tap_client import read_tap
from myoctl.support.errors import InputError
from myoctl.support.text import printable

SILENCE_SECONDS = 10.0


def calibrate(
    config: Config, protocol: Protocol | None, recipe: Recipe, smoothing: Smoothing, yes: bool
) -> None:
    """Without a protocol, resume the calibration that was interrupted."""
    model, control = archive.model_path(config), Control(find_socket(config))
    if protocol:
        folder = archive.unused_path(archive.archive_folder(config))
    elif unfinished := archive.find_unfinished(archive.archive_folder(config)):
        folder, protocol = unfinished
    else:
        raise InputError(f"no interrupted calibration in {archive.archive_folder(config)}")
    threading.Thread(target=warm_up, args=[recipe], daemon=True).start()

    smoothing = smoothing.overridden(config.smoothing)
    _guide(control, model, folder, protocol, lambda: conclude(folder, recipe, smoothing), yes)


def add_position(config: Config, protocol: Protocol, yes: bool) -> None:
    """Record the model's own movements, at the protocol's pace, and add them to it."""
    model, control = archive.model_path(config), Control(find_socket(config))
    base = load_model(model)
    require_addable(base.pipeline)
    movements = tuple(name for name in base.pipeline.classes if name != REST)
    protocol = replace(protocol, movements=movements, chores_s=0.0)
    folder = archive.unused_path(archive.archive_folder(config))
    archive.mark_addition(folder)
    print("Hold the arm in the position that is to be added, and keep it there between movements.")
    outcome = partial(conclude, folder, Recipe(), base.pipeline.smoothing, base, add=True)
    _guide(control, model, folder, protocol, outcome, yes)


def _guide(
    control: Control,
    model: Path,
    folder: Path,
    protocol: Protocol,
    find_outcome: Callable[[], Outcome],
    yes: bool,
) -> None:
    print(f"Output to the limb is paused. Recording to {folder}", flush=True)
    turns, asking = archive.turns_left(folder, protocol), sys.stdin.isatty() and not yes
    while True:
        _acquire(control, folder, protocol, turns)
        outcome = find_outcome()
        print("", *_report(outcome), sep="\n")
        turns = [(r.movement, r.rep) for r in outcome.repetitions if r.verdict != "good"]
        if not (turns and asking and _agrees(f"Redo {len(turns)} now?")):
            break
    if not outcome.model:
        raise InputError(f"{outcome.summary[0]}. Output stays paused")
    if asking and not _agrees("Put this model live, and resume output?"):
        print("The model is as it was. Output stays paused until `myoctl resume`.")
        return
    kept = put_live(control, outcome.model, model)
    print(f"{model} is live" + (f"; the one before is kept as {kept}" if kept else ""))


def _acquire(control: Control, folder: Path, protocol: Protocol, turns: list[Turn]) -> None:
    flag = "--add" if archive.is_addition(folder) else "--resume"
    way_on = f"Output stays paused; go on with `myocal calibrate {flag}`"
    with closing(Acquisition(control, folder, protocol, turns)) as acquisition, _keyboard() as keys:
        shown, heard, prompter = "", time.monotonic(), acquisition.prompter
        for block in read_tap(control.path):
            if block:
                heard = time.monotonic()
                acquisition.feed(block)
            elif time.monotonic() - heard > SILENCE_SECONDS:
                raise InputError(f"no signal: {control.request('status')['problem']}. {way_on}")
            if prompter.finished:
                return
            if (key := next(keys)) == " ":
                prompter.hold(not prompter.held)
            elif key == "r":
                prompter.redo()
            if (line := _cue_line(acquisition)) != shown:
                print(("\a\n" if sys.stdout.isatty() else "") + (shown := line), flush=True)
            if sys.stdout.isatty():
                print(_gauge_line(acquisition), end="\r", flush=True)
    raise InputError(f"the daemon has gone. {way_on}")


def _cue_line(acquisition: Acquisition) -> str:
    prompter, cue = acquisition.prompter, acquisition.prompter.cue
    if prompter.held:
        return "Paused: press space to go on"
    if cue.phase == "squeeze":
        return "NOW: tense the whole forearm, as hard as is comfortable"
    if not cue.turn:
        return "Relax"
    name, how = printable(cue.turn[0]), INSTRUCTIONS.get(cue.turn[0], "Hold it").lower()
    count = f"[{len(prompter.done) + 1}/{len(prompter.done) + len(prompter.todo)}]"
    return f"{count} NOW: {name}" if cue.phase == "hold" else f"Relax. Next is {name}: {how}"


def _gauge_line(acquisition: Acquisition) -> str:
    prompter, effort = acquisition.prompter, acquisition.gauge.effort
    bar = list(("#" * round(min(effort or 0, 100) * 0.3)).ljust(31))
    bar[round(prompter.effort * 0.3)] = "|"
    left = math.ceil(prompter.cue.seconds - prompter.elapsed)
    return f"    {left} s  " + ("" if effort is None else f"effort [{''.join(bar)}]")


def _report(outcome: Outcome) -> Iterator[str]:
    rows = [
        (m["name"], "" if m["share"] is None else percent(m["share"]), m["quality"])
        for m in outcome.movements
    ]
    yield from table(rows)
    yield from map(printable, (*outcome.summary, *outcome.advice))


def _agrees(question: str) -> bool:
    return input(f"{question} [Y/n] ").strip().lower() in ("", "y", "yes")


@contextmanager
def _keyboard() -> Iterator[Iterator[str]]:
    """Yields an endless run of keys as they are pressed, with "" when none is."""
    if not sys.stdin.isatty():
        yield iter(str, None)
        return
    import termios
    import tty

    def key() -> str:
        pressed = select.select([sys.stdin], [], [], 0)[0]
        return os.read(sys.stdin.fileno(), 1).decode("latin-1").lower() if pressed else ""

    print("Space pauses; r redoes a repetition; Ctrl-C stops, and --resume goes on later.")
    before = termios.tcgetattr(sys.stdin)
    tty.setcbreak(sys.stdin)
    try:
        yield iter(key, None)
    finally:
        termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, before)
