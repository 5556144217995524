import csv
import json
import re
import signal
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from myocal.evaluation.offline import accuracy
from myoctl.model.file import load_model
from support.processes import PATIENT, background, line_with
from support.signals import simulated
from support.waiting import until

NAME = "../<img src=x onerror=alert(1)>"


@pytest.fixture
def page_state(start_daemon, tmp_path):
    """A real daemon without a model, and the address of the page that calibrates it."""
    source = {"driver": "simulator", "speed": 4, "grids": [[2, 6]]}
    daemon = start_daemon(source, tmp_path / "arm.myo", safety=PATIENT)
    with background("myocal", "ui", daemon.config, "--no-browser", "--layout", "2x6") as tool:
        yield daemon, line_with(tool, "Open ").split()[1]


def test_from_electrodes_on_to_working_control_by_keyboard(page, page_state, tmp_path):
    (daemon, address), fetched = page_state, []

    def press(name, role="button"):
        page.get_by_role(role, name=name).first.press("Enter")

    def see(words):
        page.get_by_text(words).locator("visible=true").first.wait_for()

    page.on("request", lambda request: fetched.append(request.url))
    page.goto(address)
    see("All 12 electrodes are good")
    see("Activity map")
    press("Next: calibrate")
    press(re.compile("^Hand$"))
    page.get_by_label("Another movement").fill(NAME)
    press("Another movement", "textbox")
    page.get_by_label("Repetitions", exact=True).fill("2")
    press("Start calibration")
    see("1 of 6 done")
    press("Pause")
    see("Go on when you are ready")
    assert daemon.status()["state"] == "paused"
    press("Go on")

    see("The new model is ready")
    assert page.locator("#qualities th").all_inner_texts() == ["Rest", "Open", "Close", NAME]
    press("Redo repetition 2 of close")
    page.locator("#cueing").wait_for()
    see("The new model is ready")
    assert daemon.status()["state"] == "paused"
    press("Put live")
    see("Limb is live")
    later = simulated(2, 2, ("open", "close"), grids=((2, 6),))
    assert accuracy(load_model(tmp_path / "arm.myo"), [later]) > 0.8

    for test in ("Motion Test", "Target Achievement Control", "Fitts test"):
        press(test)
        see(re.compile(r"Trial [2-9] of"))
        if test == "Fitts test":
            press("Stop the test")
        see(re.compile(rf"{test}: \d of \d trials"))
    (motion,) = tmp_path.glob("arm-calibrations/tests/motion-*.csv")
    with motion.open() as file:
        rows = list(csv.DictReader(file))
    assert {row["target"] for row in rows} == {"open", "close", NAME}
    assert sum(row["completed"] == "True" for row in rows) >= 4

    first = (tmp_path / "arm.myo").read_bytes()
    press("2 Calibrate")
    press("Quick fix")
    see("Rotation since training: none")
    press("Put live")
    see("Move, and watch it follow")
    press("3 Result")
    press("Go back to the model before")
    see("Move, and watch it follow")
    assert (tmp_path / "arm.myo").read_bytes() == first
    assert not page.locator("img").count()
    assert all(url.startswith((address, "data:")) for url in fetched)

    for stop in (signal.SIGSTOP, signal.SIGKILL):
        daemon.process.send_signal(stop)
        see("Daemon lost")
        daemon.process.send_signal(signal.SIGCONT)
        page.get_by_role("alert").wait_for(state="hidden" if stop == signal.SIGSTOP else "visible")


def test_only_the_page_itself_can_drive_the_server(page_state):
    daemon, address = page_state
    place = urlsplit(address)

    def status(path, body=None, **headers):
        with closing(HTTPConnection(place.netloc)) as link:
            link.request("POST" if body else "GET", path, body, headers)
            return link.getresponse().status

    pause, act = json.dumps({"action": "output", "paused": True}), f"{place.path}act"
    assert place.hostname == "127.0.0.1"
    assert status("/") == status("/guess/act", pause) == 403
    assert status(act, pause, Host=f"elsewhere.example:{place.port}") == 403
    for origin in ("http://elsewhere.example", "http://127.0.0.1:1", "null"):
        assert (
            status(act, pause, Origin=origin) == status(f"{place.path}view", Origin=origin) == 403
        )
    assert status(act, "[[") == status(act, '{"action": "start"}') == 400
    assert status(act, " " * 70_000) == 413
    assert daemon.status()["state"] == "uncalibrated"
    until(lambda: status(act, pause, Origin=f"http://{place.netloc}") == 200)
    assert daemon.status()["state"] == "paused"
