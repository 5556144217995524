from dataclasses import replace

import numpy as np
import pytest

from myocal.dataset.layouts import find_layout
from myocal.evaluation.offline import accuracy
from myocal.reports.summaries import training_summary
from myocal.training.recipe import Recipe
from myocal.training.spatial_filters import Scatter, csp_filters, rank_electrodes
from myocal.training.trainer import train
from myoctl.decoding.conditioning.scheduler import Scheduler
from myoctl.decoding.conditioning.spatial import SPATIAL_FILTERS
from myoctl.model.file import load_model, save_model
from myoctl.recordings import read_recording
from myoctl.support.errors import InputError
from support.data import real
from support.signals import bare_model, decoded, fitted, simulated, windows, with_channel

GRID = {"grids": ((5, 6),)}


def test_presets_follow_one_another_and_keep_their_empty_corner():
    snake, square = find_layout("GR08MM1305+gr10mm0808", None, 128).grids
    assert (snake.table[0] + 1).tolist() == [64, 39, 38, 13, 12]
    assert (snake.table[12] + 1).tolist() == [52, 51, 26, 25, 0]
    assert (square.table[7] + 1).tolist() == list(range(72, 64, -1))


def test_a_layout_file_is_stored_in_the_model(tmp_path):
    (path := tmp_path / "arm.toml").write_text(
        '[[grid]]\nmap = [[1, 2, 3, 4], [5, 6, 7, 0]]\nring = "columns"\n'
        '[regions]\nflexors = "1-2,5-6"\n"Strecker ä" = [3, 4, 7]\n'
    )
    save_model(fitted(simulated(), layout=str(path), features="icg"), tmp_path / "m.myo")
    layout = load_model(tmp_path / "m.myo").pipeline.layout
    assert layout.regions == {"flexors": (0, 1, 4, 5), "Strecker ä": (2, 3, 6)}
    assert layout.places()[0].neighbours() == [1, 3, 4]


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        ({"layout": "GR10MM0808"}, "does not fit 8 channels: the layout places channel 64"),
        ({"layout": "GR99"}, "unknown layout 'GR99'"),
        ({"features": "ims"}, "ims needs to know where the electrodes lie: give --layout"),
        ({"spatial": "laplacian"}, "--spatial laplacian needs to know where the electrodes lie"),
        ({"spatial": "blur"}, "choose from sd, dd"),
        ({"keep_channels": 9}, "--keep-channels is 9, but 8 are usable"),
    ],
)
def test_what_is_missing_is_named(recipe, words):
    with pytest.raises(InputError, match=words):
        fitted(simulated(), **recipe)


@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("sd", lambda x: x[:, :-1] - x[:, 1:]),
        ("dd", lambda x: 2 * x[:, 1:-1] - x[:, :-2] - x[:, 2:]),
        ("car", lambda x: x - x.mean(axis=(1, 2), keepdims=True)),
        (
            "laplacian",
            lambda x: -np.diff(x, 2, axis=1)[:, :, 1:-1] - np.diff(x, 2, axis=2)[:, 1:-1],
        ),
    ],
)
def test_fixed_spatial_filters_match_their_definitions(name, reference):
    rows, layout = simulated(**GRID).emg[900:1400], find_layout("5x6", None, 30)
    mixed = windows(bare_model(30, ("rms",), layout=layout, spatial=name), rows)
    for (y, _), (x, _) in zip(mixed, windows(bare_model(30, ("rms",)), rows), strict=True):
        np.testing.assert_allclose(y, reference(x.reshape(-1, 5, 6)).reshape(len(x), -1), atol=1e-9)


@pytest.mark.parametrize("name", SPATIAL_FILTERS)
def test_every_spatial_filter_decodes_and_outlives_a_noisy_electrode(name):
    model, later = fitted(simulated(**GRID), spatial=name), simulated(2, 1, **GRID)
    noise = np.random.default_rng(0).normal(0, 5e-3, len(later))
    clean = accuracy(model, [later])
    assert clean > 0.8
    assert accuracy(model, [with_channel(later, 14, noise)]) > clean - 0.05


def test_csp_finds_the_sources_that_tell_the_classes_apart():
    mixing = np.eye(5) + np.random.default_rng(0).uniform(0, 0.2, (5, 5))
    powers = np.array([[1, 4, 1, 1, 1], [1, 1, 1, 2, 1.1], [1, 1, 1.2, 1, 1]])
    scatter = Scatter(np.arange(5), mixing @ (powers[:, :, None] * mixing.T), None)
    assert abs(csp_filters(scatter).T @ mixing)[:2].argmax(axis=1).tolist() == [1, 3]
    assert rank_electrodes(scatter)[:2] == [1, 3]


def test_a_reduced_model_reads_only_its_electrodes():
    training = train([simulated(**GRID)], Recipe(keep_channels=3))
    model, later = training.model, simulated(2, 1, **GRID)
    others = ~np.isin(np.arange(30), model.pipeline.kept)
    assert (others.sum(), list(training.by_count)) == (27, [1, 2, 3, 4, 6])
    assert decoded(model, replace(later, emg=np.where(others, np.nan, later.emg))) == decoded(
        model, later
    )
    assert "\n".join(training_summary(training)).count("   .") == 27


def test_segmented_regions_share_out_the_grid():
    model = fitted(simulated(**GRID), features="icg", segment=True)
    regions = model.pipeline.layout.regions.values()
    assert sorted(channel for region in regions for channel in region) == list(range(30))
    assert len(Scheduler(model).plan.values) == 3 * len(regions) == 12


def test_real_maps_are_told_apart_with_six_electrodes_dead():
    first, test = (read_recording(real(f"flexemg/s01_{part}.npz")) for part in ("train", "test"))
    model = fitted(first, features="ims")
    dead = replace(test, emg=test.emg * ~np.isin(np.arange(64), [0, 9, 10, 31, 45, 62]))
    assert min(accuracy(model, [test]), accuracy(model, [dead])) > 0.97
