import shutil
import subprocess
from pathlib import Path

import pytest

from support.processes import background, line_with

SOURCE = Path(__file__).parents[2] / "examples" / "subscriber.c"


def test_it_follows_the_daemon_and_rests_by_itself_when_that_dies(
    start_daemon, model_file, tmp_path
):
    headers = [Path("/usr/include", name) for name in ("zmq.h", "msgpack.h")]
    if not shutil.which("cc") or not all(header.exists() for header in headers):
        pytest.skip("needs a C compiler, libzmq3-dev and libmsgpack-dev")
    library = "msgpack-c" if any(Path("/usr/lib").glob("*/libmsgpack-c.so")) else "msgpackc"
    flags = ["-Wall", "-Wextra", "-Werror", "-lzmq", f"-l{library}"]
    subprocess.run(["cc", SOURCE, "-o", tmp_path / "subscriber", *flags], check=True)

    source = {"driver": "simulator", "movements": ["close"], "rest_s": 0.5, "hold_s": 60}
    daemon = start_daemon(source, model_file)
    with background(tmp_path / "subscriber", daemon.endpoint) as subscriber:
        for _ in range(20):  # well into the contraction, which outlasts the test
            line_with(subscriber, "close 0.")
        daemon.process.kill()
        assert line_with(subscriber, "rest") == "rest 0.00\n"
