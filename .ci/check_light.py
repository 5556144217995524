"""Use the light install that is first on PATH as a limb's controller would."""

import json
import os
import socket
import subprocess
import tempfile
import time
from contextlib import chdir, contextmanager
from pathlib import Path

FIXTURES = Path(__file__).resolve().parents[1] / "tests" / "release" / "v1"
CONFIG = """
source = {{ driver = "replay", path = "{fixtures}/arm.xdf", loop = true }}
model.path = "{fixtures}/arm.myo"
publish.endpoint = "ipc://{folder}/decisions"
metrics.port = 0
bridge.to = "udp://127.0.0.1:{port}"
bridge.joints.grip = {{ plus = "close", minus = "open" }}
"""


def myoctl(*words):
    return subprocess.check_output(["myoctl", *words], text=True, timeout=180)


@contextmanager
def running(command):
    with subprocess.Popen(["myoctl", command, "arm.toml"]) as process:
        try:
            yield
        finally:
            process.terminate()
    assert process.returncode == 0


def await_movement(limb):
    deadline = time.monotonic() + limb.gettimeout()
    while not json.loads(limb.recv(4096))["joints"]["grip"]:
        assert time.monotonic() < deadline, "the limb never moved"


def control(limb):
    assert "bridge" in myoctl("--help")
    assert "is good" in myoctl("check", "arm.toml")
    with running("run"), running("bridge"):
        await_movement(limb)
        myoctl("pause", "arm.toml")
        assert "paused" in myoctl("status", "arm.toml")
        assert "paused" in myoctl("watch", "arm.toml", "--count", "1", "--seconds", "60")


def refuse_to_train():
    command = ["myocal", "train", FIXTURES / "arm.xdf", "--out", "new.myo"]
    said = subprocess.run(command, capture_output=True, text=True, timeout=180).stderr
    assert said.startswith("myocal: error: this needs the full install"), said
    assert said.count("\n") == 1, said


with (
    tempfile.TemporaryDirectory() as folder,
    chdir(folder),
    socket.socket(type=socket.SOCK_DGRAM) as limb,
):
    os.environ["XDG_RUNTIME_DIR"] = folder
    limb.bind(("127.0.0.1", 0))
    limb.settimeout(120)
    port = limb.getsockname()[1]
    Path("arm.toml").write_text(CONFIG.format(fixtures=FIXTURES, folder=folder, port=port))
    control(limb)
    refuse_to_train()
print("The light install works")
