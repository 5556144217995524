"""Matching a recording's channels, by their names, to those of a model or another recording."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from myoctl.recordings.reading import some
from myoctl.recordings.recording import Recording
from myoctl.recordings.signals.units import split_unit, volts_per
from myoctl.support.text import fold, printable

EMG_PREFIX = "EMG: "  # which a table's header puts before a name that does not say so itself


def without_unit(name: str) -> str:
    bare, unit = split_unit(name)
    return bare if volts_per(unit) else name


def shared_names(recordings: Sequence[Recording]) -> tuple[str, ...]:
    """The names for a model of these recordings: those of the first that has any."""
    return next((tuple(map(printable, r.channel_names)) for r in recordings if r.channel_names), ())


def in_one_order(
    recordings: Sequence[Recording], model_names: Sequence[str] = ()
) -> list[Recording]:
    """In the order of a model's names, or without any, in that of the first recording's."""
    names = model_names or shared_names(recordings)
    owner = "the model" if model_names else "the first file"
    return [in_order_of(names, recording, owner) for recording in recordings]


def in_order_of(names: Sequence[str], recording: Recording, owner: str) -> Recording:
    """The recording with its channels in the order of `owner`'s names, and a note if they differ.

    Where either has no names, channels are known by their places alone.
    """
    wanted, found = [*map(_key, names)], [*map(_key, recording.channel_names)]
    if not wanted or len(wanted) != len(found) or wanted == found:
        return recording
    if sorted(wanted) != sorted(found) or len(set(found)) < len(found):
        pairs = zip(recording.channel_names, names, strict=True)
        changed = some((f"{new} for {old}" for new, old in pairs if _key(new) != _key(old)), 4)
        note = f"the channels' names differ from {owner}'s, so are matched by position: {changed}"
        return replace(recording, notes=(*recording.notes, note))
    order = [found.index(key) for key in wanted]
    grid = recording.grid
    return replace(
        recording,
        emg=recording.emg.take(order, axis=1),
        channel_names=tuple(recording.channel_names[k] for k in order),
        grid=None if grid is None else np.where(grid < 0, grid, np.argsort(order)[grid]),
        notes=(*recording.notes, f"the channels are put in {owner}'s order, by their names"),
    )


def _key(name: str) -> str:
    """`EMG 1 (mV)` and `emg_1` are one name."""
    return re.sub(r"[\s_'-]", "", fold(without_unit(printable(name)).removeprefix(EMG_PREFIX)))
