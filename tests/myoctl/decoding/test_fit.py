from myoctl.decoding.decoder import Decoder
from myoctl_drivers.simulator import Arm, ArmSettings
from support.signals import simulated


def test_a_turned_band_is_noticed_and_the_warning_goes_when_it_is_turned_back(model):
    decoder = Decoder(model)
    same, turned = simulated(2, fidget=15), simulated(2, rotation=67.5)
    assert all(decoder.fits for _ in decoder.play(same, block=25))
    decoder.gap()
    list(decoder.play(turned))
    assert not decoder.fits
    decoder.gap()
    list(decoder.play(same))
    assert decoder.fits


def test_one_odd_contraction_raises_no_alarm_however_long(model):
    decoder, arm = Decoder(model), Arm(ArmSettings(rotation=67.5))
    arm.intend("extension", 70)
    for _ in range(20):
        decoder.feed(arm.read(1000))
        assert decoder.fits
