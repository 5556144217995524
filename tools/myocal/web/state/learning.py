"""What learning in use is doing, in a wearer's words."""

from pathlib import Path
from typing import Any

from myocal.adapting.anchor import has_learnt
from myocal.learning.journal import learner_state
from myoctl.model.trained import Model

_DOINGS = {  # by a part of what the learner says of itself
    "paused": "Learning waits while the limb is paused.",
    "undone": "Learning was undone, and waits for the next calibration.",
    "standing aside": "Learning is on, but cannot go on just now.",
    "to rest": "It has learnt something, and will use it as soon as you rest.",
}


def learning_view(path: Path, model: Model) -> dict[str, Any]:
    state, learnt = learner_state(path), has_learnt(model)
    words = "Learning is off. A technician can switch it on."
    if state.running:
        doings = (words for part, words in _DOINGS.items() if part in state.doing)
        words = next(doings, "Learning is on: it follows your muscles as you use the arm.")
    return {
        "words": words,
        "has_learnt": learnt,
        "changed": state.changes[-1].time if learnt and state.changes else None,
    }
