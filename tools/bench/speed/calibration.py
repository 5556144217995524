"""The wait from a calibration's last repetition to a live model."""

import sys
import time

from bench.shared.common import started
from bench.shared.rig import model_of, running, simulated


def wait_for_model() -> float:
    """`myocal calibrate` by its standard protocol, on 16 simulated channels at 2000 Hz."""
    arm = {"rate": 2000, "electrodes": 16}
    with running(model_of(simulated(**arm)), {"driver": "simulator"} | arm) as rig:
        command = sys.executable, "-m", "myocal", "calibrate", rig.folder / "demo.toml", "--yes"
        with started(*command) as process:
            lines = [(line, time.monotonic()) for line in process.stdout or ()]
    relaxed = max(at for line, at in lines if line == "Relax\n")
    return next(at for line, at in lines if "is live" in line) - relaxed


if __name__ == "__main__":
    print(f"From the end of the last contraction to a live model: {wait_for_model():.2f} s")
