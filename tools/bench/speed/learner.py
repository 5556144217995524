"""Does `myocal learn` delay the daemon? On the simulator, turned by an electrode and a half.

Spells with the learner running alternate with spells in which its process is stopped.
"""

import signal
import sys
import time

import numpy as np

from bench.shared.common import print_table, started
from bench.shared.rig import cpu_seconds, listening, model_of, resident_mb, running, simulated
from myocal.learning.journal import learner_state

SPELLS, RUNNING_SECONDS, STOPPED_SECONDS = 2, 45.0, 20.0


def main() -> None:
    delays: dict[str, list[float]] = {"Running": [], "Stopped": []}
    with running(model_of(simulated(3)), {"driver": "simulator", "rotation": 67.5}) as rig:
        command = sys.executable, "-m", "myocal", "learn", rig.folder / "demo.toml"
        with listening(rig.endpoint) as heard, started(*command) as learner:
            began = time.time()
            for _ in range(SPELLS):
                for name, seconds in (("Running", RUNNING_SECONDS), ("Stopped", STOPPED_SECONDS)):
                    learner.send_signal(signal.SIGCONT if name == "Running" else signal.SIGSTOP)
                    first = len(heard)
                    time.sleep(seconds)
                    delays[name] += [m["delay_ms"]["processing"] for _, m in heard[first:]]
            learner.send_signal(signal.SIGCONT)
            cost = cpu_seconds(learner.pid), resident_mb(learner.pid, "VmHWM")
        changes, skipped = learner_state(rig.folder / "demo.myo").changes, rig.counts()
    rows = (
        [name, len(each), *(f"{ms:.2f}" for ms in np.percentile(each, [50, 99, 99.9, 100]))]
        for name, each in delays.items()
    )
    print_table(["Learner", "Decisions", "Median, ms", "99 %", "99.9 %", "Most"], rows)
    print(f"Changes after {', '.join(f'{each.time - began:.0f}' for each in changes)} s")
    print(f"{cost[0]:.1f} s of processor time, and at most {cost[1]:.0f} MB")
    print(f"Windows that the daemon skipped: {skipped['skipped_windows']}")


if __name__ == "__main__":
    main()
