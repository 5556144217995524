import os
import tempfile
import uuid
from pathlib import Path

from hypothesis import HealthCheck, settings

# Test processes run side by side; BLAS threads on top of that only get in each other's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

pytest_plugins = ["support.fixtures", "support.slow"]


def pytest_configure(config):
    """Keep LSL on loopback and sockets apart, in this process and in all that it starts."""
    from myoctl_drivers.lsl.library import LOOPBACK

    folder = tempfile.TemporaryDirectory(prefix="myoctl-test-")
    config.add_cleanup(folder.cleanup)
    lsl = Path(folder.name, "lsl.cfg")
    lsl.write_text(f"{LOOPBACK}SessionID = {uuid.uuid4().hex}\n")
    os.environ.update(LSLAPICFG=str(lsl), XDG_RUNTIME_DIR=folder.name, XDG_STATE_HOME=folder.name)
    os.environ.pop("STATE_DIRECTORY", None)  # of whatever service runs the tests
