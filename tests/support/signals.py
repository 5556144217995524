"""Signals and models for tests that need no public recording."""

from dataclasses import replace
from functools import cache

import numpy as np

from myocal.dataset.filter_design import design_filter
from myocal.training.recipe import Recipe
from myocal.training.trainer import train
from myoctl.decoding.conditioning.scheduler import Scheduler
from myoctl.decoding.decoder import Decoder
from myoctl.model.pipeline import Pipeline
from myoctl.model.trained import Arrays, Model
from myoctl_drivers.simulator import Arm, ArmSettings, Routine, record

FOUR = ("open", "close", "flexion", "extension")


@cache
def simulated(seed=1, repetitions=3, movements=FOUR, efforts=(50.0,), **arm):
    routine = Routine(movements, efforts, hold_s=1.5, rest_s=0.8)
    return record(Arm(ArmSettings(seed=seed, **arm)), routine, repetitions)


def fitted(recording, **recipe):
    return train([recording], Recipe(**recipe), validate=False).model


def decoded(model, recording, smoothing=None, block=4096):
    return list(Decoder(model, smoothing, recording.first_sample).play(recording, block))


def part(recording, start, stop):
    columns = {key: getattr(recording, key) for key in ("emg", "label", "rep", "effort")}
    return replace(recording, **{k: v[start:stop] for k, v in columns.items() if v is not None})


def with_channel(recording, channel, values, start=0, stop=None):
    emg = recording.emg.astype(np.float32)
    emg[start:stop, channel] = values if np.isscalar(values) else values[start:stop]
    return replace(recording, emg=emg)


def bare_model(channels, features=(), rate=1000, window=200, step=50, arrays=None, **pipeline):
    """A filter and features, without a classifier."""
    keys = {"rate": rate, "channels": channels, "window": window, "step": step} | pipeline
    stored = {"filter": design_filter(rate, mains=50)} | (arrays or {})
    return Model(Pipeline(classes=("a", "b"), features=features, **keys), Arrays(stored))


def windows(model, rows, lookback=0):
    """For each window: the features' signal as float64, and the scheduler that computed them."""
    scheduler = Scheduler(model)
    for whole in scheduler.feed(rows):
        if whole:
            scheduler.compute()
            plan, end = scheduler.plan, scheduler.sample
            signal = plan.history.take(range(end - plan.window - lookback, end), 0, mode="wrap")
            yield signal[:, : plan.channels].astype(float), scheduler
