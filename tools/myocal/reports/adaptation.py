"""What adapting has done to a model, as text for a terminal."""

from collections.abc import Iterator

from myocal.adapting.supervised import Adaptation
from myocal.adapting.unlabelled import ONLY_TURNED, Learning
from myocal.reports.summaries import percent
from myoctl.support.text import printable

EFFORT_IS_NOT_ADAPTED = (
    "The classifiers of effort are not adapted, but for a turn by whole electrodes: "
    "train again to renew them"
)


def adaptation_summary(adaptation: Adaptation) -> Iterator[str]:
    yield f"Rotation since training: {adaptation.rotation}"
    if adaptation.learnt:
        yield printable(f"Learnt afresh: {', '.join(adaptation.learnt)}")
    if adaptation.positions:
        yield f"This position is added; the model now holds {adaptation.positions}, counted alike"
    elif adaptation.moved:
        yield "Means and covariance are moved towards this round"
    elif not adaptation.learnt:
        yield "Only the rotation is corrected: more takes an LDA and a round of every movement"
    if adaptation.model.pipeline.efforts:
        yield EFFORT_IS_NOT_ADAPTED
    before = "unknown" if adaptation.before is None else percent(adaptation.before)
    yield f"Accuracy on this recording: {before} before, {percent(adaptation.after)} after"
    if adaptation.moved or adaptation.learnt:
        yield "The figure after is optimistic, as the model has now seen this recording"


def learning_summary(learning: Learning) -> Iterator[str]:
    if learning.refusal:
        yield printable(f"Nothing is learnt, as {learning.refusal}")
        yield "The model is as it was"
        return
    if learning.rotation is not None:
        yield f"The electrodes have turned. Rotation since training: {learning.rotation}"
    if learning.model.pipeline.efforts:
        yield EFFORT_IS_NOT_ADAPTED
    if not learning.seconds:
        yield ONLY_TURNED[0].upper() + ONLY_TURNED[1:]
        return
    parts = (f"{name} {seconds:.1f} s" for name, seconds in learning.seconds.items())
    yield printable(f"Followed the drift, from trusted use: {', '.join(parts)}")
    if absent := [c for c in learning.model.pipeline.classes if c not in learning.seconds]:
        yield printable(f"Not seen clearly, and so not learnt from: {', '.join(absent)}")
