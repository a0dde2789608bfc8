"""Each reading's rows are what a run with its config keys gives."""

from contextlib import chdir

import numpy as np
import pytest

import sinrtrack
from sinrtrack import SinrtrackError
from sinrtrack.paper import sensitivity
from sinrtrack.paper.readings import READINGS
from sinrtrack.results.section import Evidence, Section
from tests.command_line import SYNTHETIC

RUN = [*SYNTHETIC, "execution.block_ues=4"]
COLUMNS = ["baseline_p50", "oco_p50", "oco_p80", "oco_win_share"]
# Between them, these set every kind of key.
RERUN = [
    ["default"],
    ["no_delay+cross_entropy+skip_start", "listing_momentum", "nolla_to_a_tenth", "fig3_on_salad"],
    ["delay_6", "scored_on_latest", "with_cqi", "mcs_table_1", "fig3_cqi_every_40"],
]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("study")):
        return sinrtrack.run([*RUN, "studies.only=[sensitivity]"]).table("sensitivity")


def test_every_reading_is_shown_and_moves_something(study):
    assert study.reading.unique().tolist() == list(READINGS)
    numbers = {name: rows.select_dtypes("number").to_numpy() for name, rows in study.groupby("reading")}
    unmoved = {name for name in READINGS if np.array_equal(numbers[name], numbers["default"])}
    assert {name for name in unmoved if not name.startswith("fig3")} == {"default"}


def test_readings_that_tell_oco_more_are_marked(study):
    marked = set(study.reading[study.favours_oco])
    assert marked == {name for name in READINGS if "no_delay" in name or name == "with_cqi"}


@pytest.mark.slow
def test_a_run_without_a_scheme_skips_its_readings(home):
    run = sinrtrack.run([*RUN, "studies.only=[sensitivity]", "~scheme.salad", "~scheme.lts"])
    assert "do not apply to this run: fig3_on_salad, salad_no" in (run.folder / "report.html").read_text()


@pytest.mark.parametrize("key", ["skip_slots=200", "replay_delay=0", "tuning_ues=-1", "fig3.cqi_period=-1"])
def test_bad_keys_are_refused(home, key):
    with pytest.raises(SinrtrackError, match=key.split("=")[0]):
        sinrtrack.run([*RUN, f"studies.{key}"])


def test_the_sentences_follow_from_the_numbers():
    def errors_db(lost):
        return np.transpose([np.full(20, 2.0), np.where(np.arange(20) < lost, 3.0, 1.0)])

    losses = {"default": 5, "no_delay": 0, "cross_entropy": 2, "delay_6": 6}
    results = {f"{name}/lts": errors_db(lost) for name, lost in losses.items()}
    results |= {name: np.where(np.arange(20) < lost, 30, 1) for name, lost in losses.items()}
    favoured = {name: name == "no_delay" for name in losses}
    packed = sensitivity.render(results, favoured, {"lts": "LTS"}, 48, Evidence("anything", ""))
    caption = Section.unpack(packed).caption
    assert "“It wins on all UEs” is reproduced under no_delay*." in caption
    assert "“Fixed-Share in the top 20%” is reproduced under no_delay*, cross_entropy." in caption
    assert "Of those without a star, OCO wins most widely under cross_entropy (90%" in caption
    assert "1 of the 3 other readings" in caption
