import pytest

from myocal.web.state.plain_words import TECHNICAL, explain


@pytest.mark.parametrize(
    ("said", "meaning"),
    [
        ("no daemon answers on /run/a.sock: no reply", "does not answer"),
        ("the source has 4 channels, but the model was trained on 8", "other electrodes"),
        ("5 of 8 channels are bad", "poor contact"),
        ("cannot write /var/arm.myo: No space left on device", "could not be saved"),
        ("class 'open' is too short to adapt to; hold it for a second", "did not work"),
    ],
)
def test_technical_words_are_kept_for_the_technician(said, meaning):
    trouble = explain(said)
    assert meaning in trouble["text"]
    assert not TECHNICAL.search(trouble["text"])
    assert trouble["detail"] == said


def test_plain_words_stand():
    assert explain("there is nothing to undo") == {
        "text": "There is nothing to undo",
        "detail": None,
    }
