"""Runs the episodes, then breaks the product in each way. `--replay SEED` tells one's story."""

import argparse
import sys
from collections import Counter
from collections.abc import Iterable

from bench.safety.overlap.defects import all_caught, replay
from bench.safety.people import episode
from bench.safety.people.defects import DEFECTS
from bench.shared.common import print_table


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench.safety.people", description=__doc__)
    parser.add_argument("--episodes", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--replay", type=int, metavar="SEED")
    parser.add_argument("--defect", choices=DEFECTS, metavar="NAME", help="to replay it with")
    flags = parser.parse_args()
    if flags.replay is not None:
        sys.exit(0 if replay(episode.run, flags.replay, DEFECTS.get(flags.defect)) else 1)
    safe = campaign(range(flags.first, flags.first + flags.episodes))
    sys.exit(0 if all_caught(episode.run, DEFECTS) and safe else 1)


def campaign(seeds: Iterable[int]) -> bool:
    acts, totals = Counter[str](), Counter[str]()
    for seed in seeds:
        outcome = episode.run(seed)
        if outcome.objections:
            print(f"--replay {seed}: {'; '.join(outcome.objections)}", flush=True)
        acts.update(outcome.acts)
        totals.update(
            {
                "Episodes": 1,
                "Episodes with an objection": int(bool(outcome.objections)),
                "Virtual seconds": round(outcome.seconds),
                "Stops": outcome.stops,
                "Stops of a live limb": outcome.stops_of_a_live_limb,
                "Valid commands to the limb": outcome.valid_commands,
            }
        )
    print_table(("Act", "Times"), [(name, acts[name]) for name in episode.ACT_NAMES])
    print_table(("Measure", "Value"), totals.items())
    return not totals["Episodes with an objection"]


if __name__ == "__main__":
    main()
