"""The interlock and its store over any order of events, against an account of who said what."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from msgspec.structs import replace

from myoctl.daemon.holds.store import NONE_STANDS, HoldStore, Stored
from myoctl.daemon.safety.interlock import STALE, Hold, Interlock
from myoctl.protocol.holds import hold_file, leave_stop
from myoctl.support.errors import InputError

TOOLS = st.sampled_from(["page", "terminal"])


class People(RuleBasedStateMachine):
    """A resume is asked for at one moment, and may arrive at any later one."""

    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.store, self.interlock = HoldStore(Path(self.folder.name, "holds")), Interlock()
        self.time, self.on_their_way = 0.0, []
        self.stops = {}  # who has said stop and not been answered, and when
        self.calibrating, self.at_work = None, set()

    def teardown(self):
        self.folder.cleanup()

    def now(self):
        self.time += 0.25
        return self.time

    def gone(self):
        hold = self.interlock.holds.get("calibration")
        return hold if hold and hold.owner not in self.at_work else None

    @rule()
    def pause(self):
        self.interlock.pause(now := self.now())
        self.stops["operator"] = now

    @rule()
    def ask_to_resume(self):
        self.on_their_way.append(self.now())

    @precondition(lambda self: self.on_their_way)
    @rule(which=st.integers(0, 9), delay=st.sampled_from([0, 0, 0, STALE]))
    def a_resume_arrives(self, which, delay):
        asked = self.on_their_way.pop(which % len(self.on_their_way))
        self.time += delay
        now = self.now()
        if any(stop > asked or now - asked > STALE for stop in self.stops.values()):
            with pytest.raises(InputError, match="not resumed"):
                self.interlock.resume(now, asked, self.gone())
            return
        self.interlock.resume(now, asked, self.gone())
        stays = ["calibration"] if self.calibrating in self.at_work else []
        self.stops = {who: when for who, when in self.stops.items() if who in stays}

    @rule(tool=TOOLS)
    def begin_cues(self, tool):
        hold = Hold(self.now(), tool, f"/{tool}")
        if "calibration" in self.stops and self.calibrating in self.at_work - {tool}:
            with pytest.raises(InputError, match="another calibration"):
                self.interlock.begin_calibration(hold, self.gone())
            return
        self.at_work.add(tool)
        self.interlock.begin_calibration(hold, self.gone())
        self.stops["calibration"], self.calibrating = hold.since, tool

    @rule(tool=TOOLS, goes_live=st.booleans())
    def end_a_calibration(self, tool, goes_live):
        self.at_work.discard(tool)
        if goes_live:
            self.interlock.end_calibration(tool)
            if self.calibrating == tool:
                self.stops.pop("calibration", None)

    @rule()
    def lock(self):
        self.interlock.lock(now := self.now())
        self.stops["wearer"] = now

    @rule()
    def unlock(self):
        self.interlock.unlock()
        if list(self.stops) == ["wearer"]:
            self.stops.clear()

    @rule()
    def restart(self):
        self.store.write(Stored.of(self.interlock.holds, paused_at=0.0))
        self.interlock = Interlock(self.store.read().holds(now := self.now()))
        self.stops = dict.fromkeys(self.stops, now)

    @rule()
    def everybody_lets_go(self):
        """Holding for ever would keep every stop."""
        self.at_work.clear()
        self.ask_to_resume()
        self.a_resume_arrives(len(self.on_their_way) - 1, 0)
        assert not self.interlock.holds

    @invariant()
    def just_the_unanswered_stops_stand(self):
        assert self.interlock.holds.keys() == self.stops.keys()


TestPeople = People.TestCase
TestPeople.settings = settings(max_examples=150, stateful_step_count=30)


def test_no_part_of_a_file_says_that_no_hold_stands(tmp_path):
    store = HoldStore(path := tmp_path / "holds")
    assert store.read() == NONE_STANDS
    store.write(NONE_STANDS)
    whole = path.read_bytes()
    assert store.read() == NONE_STANDS
    later = whole.replace(b"}", b', "newer": true}')
    for content in (*(whole[:end] for end in range(len(whole))), b"{}", b"[]", b"\xff", later):
        path.write_bytes(content)
        assert store.read() is None
    path.unlink()
    path.mkdir()
    assert store.read() is None


def test_a_stop_that_was_left_counts_once_and_outlasts_a_crash_as_it_is_taken(tmp_path):
    store = HoldStore(tmp_path / ".arm.toml.holds")
    store.write(NONE_STANDS)
    assert leave_stop(store.path)
    assert [store.take_stop(), store.take_stop()] == [True, False]
    assert list(store.read().holds(0.0)) == ["operator"]
    store.write(NONE_STANDS)
    assert store.read() == NONE_STANDS


def test_a_full_disk_loses_neither_a_new_stop_nor_an_earlier_hold(tmp_path):
    store, calibrating = HoldStore(tmp_path / "holds"), Stored(None, ("page", "/folder"), False)
    store.write(calibrating)
    for stored, holds in [
        (replace(calibrating, paused_at=1.0), ["operator", "calibration"]),
        (NONE_STANDS, []),
        (Stored(None, None, locked=True), ["operator"]),
    ]:
        (tmp_path / "holds.new").symlink_to("/dev/full")
        with pytest.raises(OSError, match="No space"):
            store.write(stored)
        assert list(store.read().holds(0.0)) == holds


def test_holds_are_kept_by_the_config_itself_or_in_a_state_folder(tmp_path, monkeypatch):
    (tmp_path / "link.toml").symlink_to(config := tmp_path / "arm.toml")
    assert hold_file(tmp_path / "link.toml") == tmp_path / ".link.toml.holds"
    hold_file(config).touch()
    assert hold_file(tmp_path / "link.toml") == tmp_path / ".arm.toml.holds"
    hold_file(config).unlink()
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "user"))
    with monkeypatch.context() as patch:
        patch.setattr("os.access", lambda *_: False)  # root may write anywhere
        HoldStore(users := hold_file(config)).write(NONE_STANDS)
    assert users.parent == tmp_path / "user" / "myoctl"
    assert hold_file(config) == users
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path / "service"))
    assert hold_file(config).parent == tmp_path / "service"
