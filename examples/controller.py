"""A controller in miniature: it turns decisions into the opening of a hand.

    python examples/controller.py [ENDPOINT]

There is no error handling for the daemon, because none is needed: whenever the signal or the
daemon fails, the subscriber answers with rest at speed 0, and the hand stays where it is.
"""

import sys
import time
from contextlib import suppress

from myoctl.client import Subscriber

DIRECTION = {"open": 1.0, "close": -1.0}
FULL_TRAVEL_SECONDS = 1.0


def control(decisions: Subscriber) -> None:
    opening, velocity, then = 0.5, 0.0, time.monotonic()
    while True:
        decision = decisions.wait()
        now = time.monotonic()
        opening, then = min(max(opening + velocity * (now - then), 0.0), 1.0), now
        velocity = DIRECTION.get(decision["label"], 0.0) * decision["speed"] / FULL_TRAVEL_SECONDS
        print(
            f"{decision['state']:<12} {decision['label']:<12} hand {opening:4.0%} open", flush=True
        )


if __name__ == "__main__":
    with Subscriber(*sys.argv[1:2]) as subscriber, suppress(KeyboardInterrupt):
        control(subscriber)
