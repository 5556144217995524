import pytest

from myocal.guided.cues.prompter import Prompter
from myocal.guided.cues.protocol import Protocol, find_protocol
from myoctl.support.errors import InputError

PROTOCOL = Protocol(movements=("a", "b"), repetitions=2, hold_s=2, rest_s=2, ramp=True)


def cues(prompter, seconds):
    """What is asked for in each of the next seconds."""
    asked = ""
    for _ in range(seconds):
        asked += {"rest": ".", None: "!"}.get(prompter.cue.label, prompter.cue.label)
        prompter.advance(1)
    return asked


def test_a_squeeze_and_then_every_turn_with_rest_between():
    prompter = Prompter(PROTOCOL, PROTOCOL.turns())
    assert cues(prompter, 21) == "..!!..aa..bb..aa..bb."
    assert prompter.finished


def test_a_pause_and_a_redo_ask_for_the_whole_repetition_again():
    prompter = Prompter(PROTOCOL, PROTOCOL.turns())
    assert (cues(prompter, 7), prompter.effort) == ("..!!..a", 50)
    prompter.hold(True)
    assert cues(prompter, 5) == "....."
    prompter.hold(False)
    assert cues(prompter, 5) == "..aa."
    prompter.redo()
    assert cues(prompter, 8) == "..aa..bb"
    assert prompter.done == [("a", 1), ("b", 1)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('movements = ["a", "A"]', "a name of their own"),
        ('movements = ["Rest"]', "not be rest"),
        ('movements = ["a"]\nreps = 2', "unknown field reps"),
        ('movements = ["a"]\nhold_s = 0', "hold_s"),
    ],
)
def test_a_bad_protocol_file_is_refused(tmp_path, text, words):
    (path := tmp_path / "p.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        find_protocol(str(path))


def test_chores_come_last_in_one_stretch_with_a_piece_for_each_repetition():
    protocol = Protocol(movements=("open",), repetitions=2, chores_s=30)
    prompter, cues = Prompter(protocol, protocol.turns()), []
    while not prompter.finished:
        cues.append(prompter.cue)
        prompter.advance(prompter.cue.seconds)
    assert [(cue.phase, cue.label, cue.seconds) for cue in cues[-4:]] == [
        ("rest", "rest", 2.5),
        ("chores", "rest", 15),
        ("chores", "rest", 15),
        ("rest", "rest", 1),
    ]
