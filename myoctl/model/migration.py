"""What the releases that wrote model files of versions 1 and 2 had built in. Never change it."""

from typing import Any

# fmt: off
BUILT_IN: dict[str, dict[str, Any]] = {
    "smoothing": {"reject": 0.5, "temper": 0.3, "caution": None},
    "guard": {
        "near": 15, "crowded": 0.4, "least_near": 1, "far": 650,
        "own_weight": 0.5, "alien": 4, "alien_weight": 4,
        "start": 2.6, "full": 10, "fade": 0.7, "outvoted": 3,
        "recent_s": 0.35, "rising": 1.9, "steepest": 0.5, "falling": 2.2, "let_go": 0.45,
        "lag_weight": 0.1, "longest_lag_s": 0.5,
        "usual_lag_s": 0.05, "usual_distance": 2.5, "usual_residual": 1.2,
    },
    "novelty": {"gentlest": 0.15, "hardest": 2},
    "health": {
        "heal_s": 0.5, "unusable_share": 0.5,
        "margin": 2, "return_margin": 1.5, "neighbour_margin": 1.5, "off_scale": 10,
    },
    "envelope_health": {
        "active": 0.2, "rounding": 1e-6, "stuck_margin": 4, "steady": 0.01, "steady_s": 5,
        "flat_margin": 8, "floor_margin": 1.01, "off_scale": 10, "jitter_margin": 4,
        "still_steps": 4,
    },
}
# fmt: on


def migrated(keys: dict[str, Any]) -> dict[str, Any]:
    """An old file's pipeline, with all that it left unsaid. What is no table is left to fail."""
    return keys | {
        name: built_in | stored
        for name, built_in in BUILT_IN.items()
        if isinstance(stored := keys.get(name, {}), dict)
    }
