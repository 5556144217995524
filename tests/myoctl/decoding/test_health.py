from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from bench.safety.mishaps import in_each_decision
from bench.shared.broken_electrodes import FAULTS, broken
from myocal.evaluation.offline import accuracy
from myocal.training.trainer import train
from myoctl.decoding.decoder import Decoder
from myoctl.recordings import read_recording
from myoctl.support.errors import InputError
from support.data import real
from support.signals import FOUR, decoded, fitted, simulated, with_channel

ARM = simulated(2, 1)


def faulty(recording, channel, fault, start=0, stop=None):
    signal = broken(recording.emg[:, channel].astype(float), fault, recording.rate)
    return with_channel(recording, channel, signal, start, stop)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_found_within_a_window_and_healed_after_it(model, fault):
    decoder, recording = Decoder(model), faulty(ARM, 2, fault, 3000, 5000)
    for decision in decoder.play(recording, 25):
        if 3000 + 200 <= decision.sample <= 5000:
            assert (decision.state, decision.bad_channels) == ("degraded", (3,))
        if decision.sample == 4800:
            assert decoder.faults() == {2: fault}
        if 200 <= decision.sample <= 3000 or decision.sample >= 6500:
            assert (decision.state, decision.bad_channels) == ("ok", ())


def test_a_flickering_electrode_stays_out(model):
    recording = ARM
    for start in range(2000, 6000, 600):
        recording = with_channel(recording, 5, 0, start, start + 300)
    assert all(d.bad_channels == (6,) for d in decoded(model, recording) if 2200 < d.sample < 6000)


def test_half_the_channels_bad_is_no_signal(model):
    decisions = decoded(model, with_channel(ARM, [0, 2, 4, 6], 0, 2000))
    assert {d.state for d in decisions if d.sample > 2200} == {"no_signal"}


@pytest.mark.parametrize(("factor", "word"), [(1e3, "larger"), (1e-3, "smaller")])
def test_wrong_units_are_no_signal(model, factor, word):
    decoder = Decoder(model)
    assert not any(d.valid for d in decoder.play(replace(ARM, scale=factor)))
    assert f"far {word} than in calibration" in decoder.trouble


def test_the_strongest_contraction_is_no_fault(model):
    assert all(d.state == "ok" for d in decoded(model, simulated(4, 1, FOUR, (100.0,)))[2:])


def test_on_a_grid_an_electrode_unlike_its_neighbours_is_a_fault():
    grids = ((6, 8),)
    model, recording = fitted(simulated(grids=grids)), simulated(2, 1, grids=grids)
    assert not any(d.bad_channels for d in decoded(model, recording))
    weak = with_channel(recording, 20, recording.emg[:, 20] / 6)
    assert np.mean([d.bad_channels == (21,) for d in decoded(model, weak)]) > 0.9


@pytest.mark.parametrize("fault", FAULTS)
def test_training_names_a_bad_channel_and_does_without_it(fault):
    training = train([faulty(simulated(), 6, fault)], validate=False)
    assert list(training.bad_channels) == [6]
    assert {d.bad_channels for d in decoded(training.model, ARM)} == {(7,)}
    assert accuracy(training.model, [ARM]) > 0.85


def test_on_real_signal_a_fault_costs_little():
    calibration, test = (read_recording(real(f"3dc/s02_{x}.npz")) for x in ("train", "test"))
    model = fitted(calibration, window_ms=200, step_ms=50)
    clean = accuracy(model, [test])
    for fault in FAULTS:
        assert accuracy(model, [faulty(test, 4, fault, len(test) // 10)]) > clean - 0.02


def test_a_singular_precision_is_refused_before_a_channel_fails():
    model = fitted(simulated(), spatial="pca")
    with pytest.raises(InputError, match=r"spatial\.precision is not positive definite"):
        Decoder(model.updated({"spatial.precision": np.zeros((8, 8))}))


def test_a_model_that_cannot_be_solved_without_a_channel_rests_until_that_is_back(model):
    recording = with_channel(ARM, 2, 0, 3000, 5000)
    sound, decoder = decoded(model, recording), Decoder(model)
    with mock.patch("numpy.linalg.solve", side_effect=np.linalg.LinAlgError):
        decisions = list(decoder.play(recording))
    assert {d.state for d in decisions if d.bad_channels} == {"no_signal"}
    assert [d.raw for d in decisions[-60:]] == [d.raw for d in sound[-60:]]


@pytest.mark.parametrize("when", ["once it is found", "while it is left out"])
def test_an_error_does_not_leave_a_failed_channel_half_in(model, when):
    rows, decoder, errors = with_channel(ARM, 2, 0, 3000).volts(), Decoder(model), [MemoryError()]
    leave_out = decoder._scheduler.leave_out

    def fail_once():
        if errors and decoder.faults():
            raise errors.pop()

    if when == "once it is found":
        in_each_decision(decoder, fail_once)
    else:
        decoder._scheduler.leave_out = lambda bad: (leave_out(bad), fail_once())
    with pytest.raises(MemoryError):
        decoder.feed(rows)
    decoder.gap()
    after = decoder.feed(rows[decoder.sample :])
    expected = Decoder(model).feed(rows)
    assert {d.bad_channels for d in after[-100:]} == {(3,)}
    assert [d.raw for d in after[-100:]] == [d.raw for d in expected[-100:]]
