"""The settings that a study tries."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Annotated, TypeVar

from msgspec import Meta, Struct
from msgspec.structs import replace

from myocal.training.recipe import Recipe
from myoctl.model.smoothing import DEFAULT_CAUTION
from myoctl.support.errors import InputError
from myoctl.support.flags import flag_name
from myoctl.support.limits import MAX_VOTE

Item = TypeVar("Item")

# What a study can be ranked by, and the field of its findings that holds it.
RANKS = {
    "error": "error",
    "wrong-travel": "wrong_travel",
    "twitches": "twitches_per_contraction",
    "start": "start_ms",
    "stop": "stop_ms",
    "moving-at-rest": "moving_at_rest",
}


class Sweep(Struct, frozen=True, kw_only=True):
    """Each field is a flag. Lists have commas between their items, and overrule the preset's."""

    preset: Annotated[str, Meta(description="default, or asogbon for that paper's grid.")] = (
        "default"
    )
    features: Annotated[str, Meta(description="Such as logcorr,htd,rms+ar4.")] = ""
    classifier: Annotated[str, Meta(description="Such as lda,svm.")] = ""
    window_ms: Annotated[str, Meta(description="Such as 100,150,200.")] = ""
    step_ms: Annotated[str, Meta(description="Such as 25,50.")] = ""
    vote: Annotated[str, Meta(description="Such as 1,3,5.")] = ""
    keep_channels: Annotated[str, Meta(description="Such as 2,4,0; 0 is all.")] = ""
    noise_db: Annotated[str, Meta(description="Signal-to-noise ratios, such as 20,10.")] = ""
    mains: Annotated[str, Meta(description="The hum to notch: auto, 50, 60 or off.")] = "auto"
    envelope: Annotated[bool, Meta(description="The signal is rectified and smoothed.")] = False
    layout: Annotated[str, Meta(description="A .toml file, or presets joined by +.")] = ""
    caution: Annotated[float, Meta(ge=0, le=1, description="The guard's, for all.")] = (
        DEFAULT_CAUTION
    )
    rank: Annotated[str, Meta(description=f"By the least of: {', '.join(RANKS)}.")] = "error"


PRESETS = {
    "default": (
        Sweep(
            features="logcorr,htd,tdar6", window_ms="100,150,200,250", step_ms="25", vote="1,3,5"
        ),
        Recipe(),
    ),
    "asogbon": (
        Sweep(
            features="rms,mav,mnp,psr,ttp,var,ar4,ar6,wl,mdf,pkf,td2,tdar6,td5ar6,tdpsd,ntdfs",
            window_ms="100,150,200,250,300",
            step_ms="50,75,100,125",
        ),
        Recipe(high_hz=500, order=5),
    ),
}


@dataclass(frozen=True)
class Plan:
    """Recipes that share a window and a step share the survey of the electrodes, too."""

    timings: list[Recipe]
    features: list[str]
    counts: list[int]
    classifiers: list[str]
    votes: list[int]
    noises: list[float]
    caution: float
    rank: str  # a field of the findings

    def recipes(self, timing: Recipe) -> list[Recipe]:
        methods = product(self.features, self.counts, self.classifiers)
        return [replace(timing, features=f, keep_channels=n, classifier=c) for f, n, c in methods]


def make_plan(sweep: Sweep) -> Plan:
    if sweep.preset.lower() not in PRESETS:
        raise InputError(f"unknown preset {sweep.preset!r}; choose from {', '.join(PRESETS)}")
    if sweep.rank not in RANKS:
        raise InputError(f"--rank must be one of {', '.join(RANKS)}, not {sweep.rank!r}")
    preset, base = PRESETS[sweep.preset.lower()]

    def listed(name: str, kind: Callable[[str], Item], otherwise: str = "") -> list[Item]:
        text = getattr(sweep, name) or getattr(preset, name) or otherwise
        try:
            return list(dict.fromkeys(kind(item.strip()) for item in text.split(",") if text))
        except ValueError as error:
            raise InputError(f"{flag_name(name)}: cannot read {text!r} as a list") from error

    base = replace(base, mains=sweep.mains, layout=sweep.layout, envelope=sweep.envelope)
    if sweep.envelope:
        preset = replace(preset, features="envelope,mav")
    pairs = product(listed("window_ms", float), listed("step_ms", float))
    plan = Plan(
        [replace(base, window_ms=window, step_ms=step) for window, step in pairs if step < window],
        listed("features", str.lower),
        listed("keep_channels", int, "0"),
        listed("classifier", str.lower, "lda"),
        listed("vote", int, "1"),
        listed("noise_db", float),
        sweep.caution,
        RANKS[sweep.rank],
    )
    if not plan.timings:
        raise InputError("no --step-ms is shorter than a --window-ms")
    if min(plan.counts) < 0 or not all(1 <= vote <= MAX_VOTE for vote in plan.votes):
        raise InputError(f"--keep-channels must be 0 or more, and --vote from 1 to {MAX_VOTE}")
    if not all(abs(noise) <= 100 for noise in plan.noises):
        raise InputError("--noise-db must be from -100 to 100")
    return plan
