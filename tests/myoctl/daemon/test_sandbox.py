"""Paths that mean one thing to the operator and another to the daemon."""

import shutil
import subprocess
import sys

import pytest

from myoctl.daemon.system import sandbox
from myoctl.protocol.control import Control, listening
from myoctl.support.errors import InputError
from support.processes import write_config
from support.waiting import until

UNSHARE = ["unshare", "--map-root-user", "--mount"]


def test_a_folder_that_the_daemon_sees_otherwise_is_refused(model_file, tmp_path_factory):
    if not shutil.which("unshare") or subprocess.run([*UNSHARE, "true"]).returncode:
        pytest.skip("no mount namespaces")
    shared, private = tmp_path_factory.mktemp("a"), tmp_path_factory.mktemp("b")
    shutil.copy(model_file, private / "arm.myo")
    (shared / "link").symlink_to(private)
    config = write_config(
        shared / "arm.toml",
        source={"driver": "simulator"},
        publish={"endpoint": "tcp://127.0.0.1:*"},
        control={"socket": private / "c"},
    )
    script = 'mount -t tmpfs none "$1" && STATE_DIRECTORY=/state exec "$2" -m myoctl run "$3"'
    with subprocess.Popen(
        [*UNSHARE, "sh", "-c", script, "-", private, sys.executable, config]
    ) as p:
        try:
            until(lambda: listening(Control.of(config).path))
            control = Control.of(config)  # by its spare socket, as the one it names is hidden
            for file in (private / "x.xdf", private / "new/x.xdf", shared / "link/x.xdf"):
                with pytest.raises(InputError, match=r"sees another .* its files in /state"):
                    control.start_recording(file)
            with pytest.raises(InputError, match=r"cannot load .* cannot see"):
                control.reload(private / "arm.myo")
            assert control.request("status")["recording"] is None
            control.reload(model_file)
            control.start_recording(shared / "new/x.xdf")
            assert (shared / "new/x.xdf").exists()
        finally:
            p.terminate()


def test_the_daemon_itself_knows_a_private_tmp(tmp_path, monkeypatch):
    (mounts := tmp_path / "mountinfo").write_text(
        "21 1 8:1 / / ro - ext4 /dev/sda1 rw\n"
        "22 21 8:1 /tmp/systemd-private-1f-myoctl@arm.service-Ab/tmp /tmp rw - ext4 /dev/sda1 rw\n"
    )
    monkeypatch.setattr(sandbox, "_MOUNTS", mounts)
    root = tmp_path.parents[-1]
    with pytest.raises(InputError, match="has a /tmp of its own"):
        sandbox.require_lasting(root / "var/../tmp/a/x.xdf")
    sandbox.require_lasting(root / "tmpfiles/x.xdf")
