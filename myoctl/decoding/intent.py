"""What a controller makes of one window, as the plain numbers that kernels hand on."""

from myoctl.compiled.kernel import kernel

# The outcome; the label to act on; the window's own, unsmoothed; the confidence in that, from 0
# to 1; and the steps by which a start is delayed. A label is an index into the model's classes.
Intent = tuple[int, int, int, float, float]

# Outcomes. While a controller warms up, its label is rest. Of an unusable window it says no more.
DECIDED, WARMING_UP, UNUSABLE = range(3)


@kernel
def no_intent(outcome: int) -> Intent:
    return outcome, 0, 0, 0.0, 0.0
