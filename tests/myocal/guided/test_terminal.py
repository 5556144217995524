import pyxdf

from myocal.evaluation.offline import accuracy
from myoctl.model.file import load_model
from support.processes import PATIENT, background, line_with, refusal, run
from support.signals import simulated


def test_a_killed_calibration_leaves_the_limb_paused_and_can_be_resumed(
    start_daemon, model_file, tmp_path
):
    (model := tmp_path / "arm.myo").write_bytes(model_file.read_bytes())
    daemon = start_daemon({"driver": "simulator", "speed": 6}, model, safety=PATIENT)
    assert "no interrupted calibration" in refusal("myocal", "calibrate", daemon.config, "--resume")
    with background("myocal", "calibrate", daemon.config, "--protocol", "hand") as tool:
        line_with(tool, "[4/6] NOW: close")
        tool.kill()
    paused = daemon.until(state="paused")["seq"]

    (folder,) = (tmp_path / "arm-calibrations").iterdir()
    trained = run("myocal", "train", folder, "--out", tmp_path / "part.myo")
    assert "moved from the cues to the contractions" in trained.stderr
    assert daemon.status()["state"] == "paused"

    said = run("myocal", "calibrate", daemon.config, "--resume").stdout
    assert 1 <= said.count("NOW: close") + said.count("NOW: open") <= 4
    assert "arm.myo is live" in said
    resumed = daemon.until(valid=True)["seq"]
    assert {m["state"] for m in daemon.messages if paused <= m["seq"] < resumed} <= {
        "paused",
        "warming",
    }
    assert daemon.status()["model"]["classes"] == ["rest", "open", "close"]
    # Cues reach the simulator by the wall clock, so each run calibrates on other contractions.
    # Scored on only a few, one odd contraction would decide the result.
    assert accuracy(load_model(model), [simulated(2, 12, ("open", "close"))]) > 0.9
    assert (tmp_path / "arm.old1.myo").read_bytes() == model_file.read_bytes()
    assert pyxdf.load_xdf(folder / "part2.xdf")[0][0]["time_series"].shape[1] == 8
