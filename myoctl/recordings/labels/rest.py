"""The names that rest goes by."""

import re

from myoctl.support.text import fold

_NAMES = (  # the earlier, the surer
    r"rest(ing)?|repos|reposo|repouso|riposo|ruhe|descanso",
    r"no(motion|move(ment)?|gesture|action|activity|contraction)|nm",
    r"relax(ed|ing|ation)?",
    r"idle|inactive|baseline",
    r"neutral",
)
_PATTERNS = [
    re.compile(rf"(hand|arm|wrist)?(at)?({names})(hand|arm|pose|position|posture|state)?")
    for names in _NAMES
]


def named_like_rest(names: list[str]) -> list[str]:
    """Those that are usual names of rest, such as `No_Motion` or `Hand at rest`, surest first."""
    letters = {name: re.sub(r"^\d+|[\W_]", "", fold(name)) for name in names}
    return [name for pattern in _PATTERNS for name in letters if pattern.fullmatch(letters[name])]
