"""`myocal sweep --preset asogbon` on all of `biopatrec`, beside the paper's own ranking."""

import json
import subprocess
import sys
import tempfile
import time
from statistics import mean

from bench.shared.common import hardware, print_table, subjects

# By F1 of the able-bodied subjects, best first (Asogbon et al. 2020, table 3).
PAPER = "ntdfs tdpsd td5ar6 ar6 tdar6 mnp wl td2 ttp ar4 mav var rms psr mdf pkf"
WINDOWS = (100, 150, 200, 250, 300)

if __name__ == "__main__":
    files = [path for pair in subjects("biopatrec", "train", "test") for path in pair]
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--preset", "asogbon", "--subject", r"s\d+_", "--out", folder, "--json"]
        output = subprocess.check_output([sys.executable, "-m", "myocal", "sweep", *files, *flags])
    results = json.loads(output)["results"]
    print(f"{len(results)} settings in {time.perf_counter() - start:.0f} s; {hardware()}\n")

    def average(key: str, name: str, windows: tuple[int, ...] = WINDOWS) -> float:
        own = (r for r in results if r["features"] == name and r["window_ms"] in windows)
        return float(mean(r[key] for r in own))

    ranking = sorted(PAPER.split(), key=lambda name: -average("f1", name))
    print_table(
        ["Features", *(f"Error at {ms} ms" for ms in WINDOWS), "F1", "Rank", "Paper's rank"],
        [
            [
                f"`{name}`",
                *(f"{100 * average('error', name, (ms,)):.1f}" for ms in WINDOWS),
                *(f"{average('f1', name):.3f}", rank, PAPER.split().index(name) + 1),
            ]
            for rank, name in enumerate(ranking, 1)
        ],
    )
