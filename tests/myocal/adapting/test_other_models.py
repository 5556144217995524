import pytest

from myocal.adapting.supervised import adapt
from myocal.adapting.unlabelled import learn_from_use
from myocal.evaluation.offline import accuracy, decode_all
from myocal.reports.adaptation import adaptation_summary, learning_summary
from myoctl.support.errors import InputError
from support.signals import fitted, simulated


def test_a_regression_says_that_it_cannot_be_adapted():
    model = fitted(simulated(), regress=True, dofs="hand=open:close")
    with pytest.raises(InputError, match="cannot be adapted"):
        adapt(model, [simulated(2)])
    learning = learn_from_use(model, [simulated(2)])
    assert learning.model is model
    assert "cannot be adapted" in learning.refusal


def test_an_envelope_model_follows_a_turned_band():
    arm = {"envelope": True, "rate": 100.0}
    model = fitted(simulated(1, 4, **arm), envelope=True)
    use, test = (simulated(seed, 4, rotation=45.0, **arm) for seed in (2, 3))
    adapted = adapt(model, [use]).model
    assert accuracy(adapted, [test]) > 0.9 > accuracy(model, [test])
    assert not decode_all(adapted, [test])[0].bad_channels
    assert accuracy(learn_from_use(model, [use]).model, [test]) >= accuracy(model, [test])


@pytest.mark.parametrize("effort", [False, True])
def test_adapting_says_that_it_passes_over_the_classifiers_of_effort(effort):
    model = fitted(simulated(1, 2, efforts=(30.0, 60.0)), effort=effort)
    for summary in (
        adaptation_summary(adapt(model, [simulated(2)])),
        learning_summary(learn_from_use(model, [simulated(2)])),
    ):
        assert ("classifiers of effort are not adapted" in "".join(summary)) == effort
