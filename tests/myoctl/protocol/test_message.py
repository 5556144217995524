"""Messages are written between pieces packed earlier, so another library reads them here."""

import time

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoctl.decoding.decision import STATES, Decision
from myoctl.protocol.message import Packer
from support.signals import bare_model

# In UTF-8, the last two begin with bytes that announce a number in msgpack.
names = st.text(max_size=40) | st.sampled_from(["", "%s{}", "x" * 300, "ϋ", "ˏ"])
shares = st.floats(0, 1)
counts = st.integers(0, 2**32) | st.integers(0, 2**63)
decisions = st.builds(
    Decision,
    *(counts, st.sampled_from(STATES), names, names, shares, shares),
    st.lists(st.integers(1, 512), max_size=20).map(tuple),
)


@given(st.lists(st.tuples(decisions, counts, st.sampled_from([0.075, 0.1]), shares)), names)
def test_a_message_holds_its_own_decision_whatever_came_before(sent, name):
    model = bare_model(1, rate=1000, window=200, step=50)
    packer = Packer(model, "a run", name)
    for decision, seq, ttl, lag in [*sent, *sent]:
        before = time.time()
        message = msgpack.unpackb(packer.pack(decision, seq, ttl, lag, 0.25))
        assert before <= message.pop("t") <= time.time()
        delays = {"window": 100, "step": 25, "vote": 50 * lag, "processing": 0.25}
        assert message.pop("delay_ms") == pytest.approx(delays | {"total": sum(delays.values())})
        keys = ("sample", "state", "valid", "label", "raw", "confidence", "speed")
        assert message == {key: getattr(decision, key) for key in keys} | {
            "v": 1,
            "run": "a run",
            "seq": seq,
            "ttl_ms": round(1000 * ttl),
            "bad_channels": list(decision.bad_channels),
            "name": name,
            "model": model.id,
        }


def test_counts_take_64_bits_only_once_they_need_them():
    packer = Packer(None, "", "")
    for count, packed in ((2**32 - 1, b"\xce"), (2**32, b"\xcf")):
        frame = packer.pack(Decision(count, "ok"), count, 0.1, 0, 0)
        assert b"seq" + packed in frame
        assert b"sample" + packed in frame


def test_kinds_of_message_do_not_pile_up():
    packer = Packer(None, "", "")
    for first in range(3000):
        frame = packer.pack(Decision(0, "degraded", bad_channels=(first,)), 0, 0.1, 0, 0)
        assert msgpack.unpackb(frame)["bad_channels"] == [first]
    assert len(packer._layouts) <= 1024
