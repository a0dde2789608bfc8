"""A sweep's plots, from jobs whose results are known."""

import json
from itertools import product

import pandas as pd
import pytest
from scipy import stats

from sinrtrack.sweep.jobs import JobStatus
from sinrtrack.sweep.labels import key_label
from sinrtrack.sweep.summary import summarise


def finished_job(sweep, number, overrides, table, rows):
    (folder := sweep / str(number)).mkdir()
    pd.DataFrame(rows).to_csv(folder / table, index=False)
    (folder / "manifest.json").write_text(json.dumps({"config": {"scheme": {}, "estimator": {}}}))
    return JobStatus("id", number, overrides, str(number), "done", "")


def test_only_seeds_are_averaged(tmp_path):
    jobs = []
    for number, (delay, scene, seed) in enumerate(product((1, 5), ("city", "park"), (1, 2, 6))):
        rmse_db = seed + 10 * delay + 100 * (scene == "park")
        rows = [{"scheme": "NA", "oco_p50": rmse_db, "spectral_efficiency": delay, "bler": seed / 100}]
        overrides = [f"feedback.delay={delay}", f"scene={scene}", f"seed={seed}"]
        jobs.append(finished_job(tmp_path, number, overrides, "table1.csv", rows))
    summarise(tmp_path, [*jobs, JobStatus("id", 99, ["feedback.delay=0"], "99")], is_comparison=False)
    points = pd.read_csv(tmp_path / "rmse_vs_feedback.delay.csv").set_index(["value", "scene"])
    assert points.rmse_db.to_dict() == {(1, "city"): 13, (1, "park"): 113, (5, "city"): 53, (5, "park"): 153}
    interval = stats.ttest_1samp([11, 12, 16], 0).confidence_interval()
    assert points.loc[(1, "city"), ["low_db", "high_db", "seeds"]].tolist() == pytest.approx([*interval, 3])
    assert pd.read_csv(tmp_path / "throughput_vs_scene.csv").throughput.tolist() == [1, 1, 5, 5]
    assert set(pd.read_csv(tmp_path / "bler_vs_scene.csv").bler) == {0.03}


def test_a_gain_counts_only_where_the_target_is_kept_and_a_swept_baseline_is_shown(tmp_path):
    jobs = []
    for step in (1, 2):
        shared = {"condition": "harq", "throughput": 3, "bler": 0.1, "gain": 0.05, "keeps_target": step == 1}
        roles = {"mine": "user", "olla_1": "baseline", "lts": "baseline"}
        rows = [{"scheme": name, "role": role, **shared} for name, role in roles.items()]
        jobs.append(finished_job(tmp_path, step, [f"scheme.olla_1.step_db={step}"], "leaderboard.csv", rows))
    summarise(tmp_path, jobs, is_comparison=True)
    gains = pd.read_csv(tmp_path / "gain_vs_scheme.olla_1.step_db.csv").fillna(-1)
    expected = [[1, "mine", 5], [1, "olla_1", 5], [2, "mine", -1], [2, "olla_1", -1]]
    assert gains[["value", "scheme", "gain_percent"]].to_numpy().tolist() == expected


@pytest.mark.parametrize(
    ("key", "label"),
    [
        ("ues.speed_mps", "UE speed (m/s)"),
        ("feedback.bler_target", "BLER target"),
        ("estimator.oco.mu", "μ of oco"),
    ],
)
def test_a_key_is_labelled_in_words_and_units(key, label):
    assert key_label(key) == label
