"""Runs the episodes, then breaks the product in each way. `--replay SEED` tells one's story."""

import argparse
from collections import Counter
from collections.abc import Iterable

from bench.safety.people import episode
from bench.safety.people.defects import DEFECTS
from bench.safety.seeds import main
from bench.shared.common import print_table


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
    parser = argparse.ArgumentParser("python -m bench.safety.people", description=__doc__)
    main(parser, episode.run, campaign, DEFECTS, "episodes")
