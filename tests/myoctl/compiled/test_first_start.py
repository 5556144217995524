"""`myoctl check` leaves nothing for `myoctl run` to compile."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from numba.core import event

from myoctl.decoding.decoder import Decoder
from myoctl.model.file import load_model
from myoctl.recordings import read_recording, write_npz
from support.processes import PATIENT, run, write_config
from support.signals import simulated, with_channel

V1 = Path(__file__).parents[2] / "release" / "v1"


def test_after_a_check_the_daemon_compiles_nothing(model_file, start_daemon, tmp_path):
    write_npz(with_channel(simulated(2, 1), 0, 0, start=2000), tmp_path / "arm.npz")
    source = {"driver": "replay", "path": tmp_path / "arm.npz", "loop": True}
    config = write_config(tmp_path / "arm.toml", source=source, model={"path": model_file})
    env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}  # as the unit sets it

    def entries():
        return {path: path.stat().st_mtime_ns for path in tmp_path.glob("cache/*/*.nb[ic]")}

    run("myoctl", "check", config, env=os.environ | env)
    assert (checked := entries())
    daemon = start_daemon(source, model_file, env=env, safety=PATIENT)
    daemon.until(lambda message: message["speed"], state="degraded")
    for command in ("pause", "resume", "reload"):
        daemon.control.request(command)
    daemon.until(valid=True)
    assert entries() == checked  # a kernel that is compiled is also saved
    assert "kernels" not in daemon.log


def test_every_released_model_runs_from_the_cache_without_the_compiler():
    """Its imports would take a fifth of the daemon's memory."""
    code = """
import sys, numpy as np
from pathlib import Path
from myoctl.api import Decoder, load_model
for path in Path(sys.argv[1]).glob("v*/*.myo"):
    model = load_model(path)
    shape = 3 * model.pipeline.window, model.pipeline.channels
    assert Decoder(model).feed(np.random.default_rng(0).normal(0, 1e-4, shape))
print("numba.np.arraymath" in sys.modules)
"""
    command = [sys.executable, "-c", code, V1.parent]
    subprocess.check_output(command)  # fills the cache
    assert subprocess.check_output(command).strip() == b"False"


def test_a_decoder_that_is_built_needs_no_other_kernel_whatever_comes():
    """So `check` need only build one. This model has every classifier, and levels of effort."""
    decoder = Decoder(load_model(V1 / "mixed.myo"))
    recording = read_recording(V1 / "arm.xdf")
    with event.install_recorder("numba:compiler_lock") as compiler:  # loading takes it too
        for fault in (recording, *(with_channel(recording, 0, x) for x in (0, np.nan))):
            assert list(decoder.play(fault))
            decoder.gap(10)
            decoder.skip(fault.volts(0, 500))
    assert not compiler.buffer
