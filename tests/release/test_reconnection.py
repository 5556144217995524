"""After a loss that neither end is told of, subscribers come back by themselves."""

import shutil
import subprocess
import threading
import time
from pathlib import Path

import msgpack
import pytest
import zmq

from myoctl.client import Subscriber
from support.devices import Cable
from support.processes import background, line_with
from support.waiting import until

SOURCE = Path(__file__).parents[2] / "examples" / "subscriber.c"


@pytest.fixture
def cable():
    """To a publisher whose label is the number of times that the cable was pulled."""
    done = threading.Event()

    def publish():
        while not done.wait(0.02):
            message = {"v": 1, "valid": True, "state": "ok", "speed": 1.0, "ttl_ms": 500}
            publisher.send(msgpack.packb(message | {"t": time.time(), "label": f"p{cable.pulls}"}))

    with zmq.Context() as context, context.socket(zmq.PUB) as publisher:
        publisher.linger = 0
        with Cable(publisher.bind_to_random_port("tcp://127.0.0.1")) as cable:
            (thread := threading.Thread(target=publish)).start()
            yield cable
            done.set()
            thread.join()


def test_the_python_subscriber(cable):
    with Subscriber(f"tcp://127.0.0.1:{cable.ports[0]}") as decisions:
        until(lambda: decisions.wait()["label"] == "p0")
        cable.pull()
        until(lambda: decisions.wait()["label"] == "p1")


def test_the_c_subscriber(cable, tmp_path):
    headers = [Path("/usr/include", name) for name in ("zmq.h", "msgpack.h")]
    if not shutil.which("cc") or not all(header.exists() for header in headers):
        pytest.skip("needs a C compiler, libzmq3-dev and libmsgpack-dev")
    library = "msgpack-c" if any(Path("/usr/lib").glob("*/libmsgpack-c.so")) else "msgpackc"
    subprocess.run(["cc", SOURCE, "-o", tmp_path / "c", "-lzmq", f"-l{library}"], check=True)
    with background(tmp_path / "c", f"tcp://127.0.0.1:{cable.ports[0]}") as subscriber:
        line_with(subscriber, "p0")
        cable.pull()
        assert line_with(subscriber, "p1") == "p1 1.00\n"
