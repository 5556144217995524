"""`[realtime] priority`, as the kernel sees the real daemon's threads."""

import os
import subprocess
from pathlib import Path

import pytest

SIMULATOR = {"driver": "simulator"}
REFUSED = "running without real-time priority"


def real_time_threads(pid):
    """By thread id, the name and priority of each that is scheduled first in, first out."""
    threads = {int(task.name): task for task in Path(f"/proc/{pid}/task").iterdir()}
    found = {}
    for thread, task in threads.items():
        try:
            if os.sched_getscheduler(thread) & ~os.SCHED_RESET_ON_FORK == os.SCHED_FIFO:
                name = (task / "comm").read_text().strip()
                found[thread] = name, os.sched_getparam(thread).sched_priority
        except (ProcessLookupError, FileNotFoundError):  # it served a request, and has ended
            pass
    return found


@pytest.mark.parametrize(("priority", "of_sender"), [(10, 9), (1, 1)])
def test_every_thread_on_the_way_out_is_real_time(start_daemon, model_file, priority, of_sender):
    if subprocess.run(["chrt", "--fifo", str(priority), "true"], capture_output=True).returncode:
        pytest.skip("this user may not use real-time scheduling")
    daemon = start_daemon(SIMULATOR, model_file, realtime={"priority": priority})
    daemon.until(valid=True)
    threads = real_time_threads(daemon.process.pid)
    assert threads.pop(daemon.process.pid)[1] == priority
    assert ("ZMQbg/IO/0", of_sender) in threads.values()
    drivers = [level for name, level in threads.values() if not name.startswith("ZMQ")]
    assert drivers == [priority]
    assert REFUSED not in daemon.log


def test_no_thread_is_real_time_unless_asked(start_daemon, model_file):
    daemon = start_daemon(SIMULATOR, model_file)
    daemon.until(valid=True)
    assert not real_time_threads(daemon.process.pid)


def test_a_daemon_that_is_refused_warns_once_and_runs(start_daemon, model_file):
    as_a_user = ["setpriv", "--bounding-set=-sys_nice"] * (os.getuid() == 0)
    under = [*as_a_user, "prlimit", "--rtprio=0"]
    daemon = start_daemon(SIMULATOR, model_file, under=under, realtime={"priority": 10})
    daemon.until(valid=True)
    assert not real_time_threads(daemon.process.pid)
    assert daemon.log.count(REFUSED) == 1
