import subprocess
import sys

import pytest

from sinrtrack.errors import SinrtrackError
from sinrtrack.ldpc.counts import read_counts
from sinrtrack.ldpc.curves import CURVES


@pytest.mark.parametrize("stop_at_batch", [1, 10, 150])
def test_an_interrupted_run_resumes_to_the_same_file(ldpc_curves, known_link, tmp_path, stop_at_batch):
    whole, resumed = tmp_path / "whole.csv", tmp_path / "resumed.csv"
    ldpc_curves("--out", whole, "--mcs", 0, 27)
    needed, known_link.batches = known_link.batches, 0

    def interrupt():
        if known_link.batches == stop_at_batch:
            raise KeyboardInterrupt

    known_link.on_batch = interrupt
    with pytest.raises(KeyboardInterrupt):
        ldpc_curves("--out", resumed, "--mcs", 0, 27)
    ldpc_curves("--out", resumed, "--mcs", 0, 27)

    assert resumed.read_bytes() == whole.read_bytes()
    assert known_link.batches - needed <= 16  # at most one point is simulated again


def test_runs_that_share_a_file_keep_each_others_points(ldpc_curves, known_link, tmp_path):
    alone, shared = tmp_path / "alone.csv", tmp_path / "shared.csv"
    ldpc_curves("--out", alone, "--mcs", 3, 4)
    known_link.batches = 0
    known_link.on_batch = lambda: known_link.batches == 10 and ldpc_curves("--out", shared, "--mcs", 4)
    ldpc_curves("--out", shared, "--mcs", 3)
    assert shared.read_bytes() == alone.read_bytes()


def test_blocks_go_where_errors_are_scarce(ldpc_curves, known_link, tmp_path):
    ldpc_curves("--out", tmp_path / "c.csv", "--mcs", 9, "--target-errors", 200, "--max-blocks", 4096)
    curve = read_counts(tmp_path / "c.csv").curve(9)
    assert (curve[0].blocks, curve[-1].blocks) == (512, 4096)
    assert curve[0].bler >= 0.995 and curve[-1].bler <= 0.005
    assert all(point.errors >= 200 or point.blocks == 4096 for point in curve)


def test_the_seed_changes_the_counts(ldpc_curves, known_link, tmp_path):
    for seed in (0, 1):
        ldpc_curves("--out", tmp_path / f"{seed}.csv", "--mcs", 9, "--seed", seed)
    assert read_counts(tmp_path / "0.csv").points != read_counts(tmp_path / "1.csv").points


def test_other_settings_are_never_mixed_in(ldpc_curves, known_link, tmp_path):
    out = tmp_path / "c.csv"
    ldpc_curves("--out", out, "--mcs", 9)
    before = out.read_bytes()
    with pytest.raises(SinrtrackError, match=r"seed=0 \(now 1\)"):
        ldpc_curves("--out", out, "--seed", 1)
    assert out.read_bytes() == before


def test_a_foreign_file_is_left_alone(ldpc_curves, known_link, tmp_path):
    notes = tmp_path / "notes.csv"
    notes.write_text("mine")
    for out, cause in [
        (notes, "not a file of LDPC"),
        (tmp_path, "folder"),
        (notes / "c.csv", "cannot write"),
    ]:
        with pytest.raises(SinrtrackError, match=cause):
            ldpc_curves("--out", out)
    assert notes.read_text() == "mine"
    assert list(tmp_path.iterdir()) == [notes]


@pytest.mark.parametrize(
    ("flag", "value"), [("--mcs", 28), ("--seed", -1), ("--target-errors", 0), ("--max-blocks", 5)]
)
def test_a_bad_flag_is_refused_before_any_work(ldpc_curves, known_link, tmp_path, flag, value):
    with pytest.raises(SinrtrackError, match=flag):
        ldpc_curves("--out", tmp_path / "c.csv", flag, value)
    assert not list(tmp_path.iterdir())


def test_the_defaults_made_the_shipped_file(ldpc_curves, known_link, tmp_path, capsys):
    out = tmp_path / "c.csv"
    out.write_bytes(CURVES.read_bytes())
    ldpc_curves("--out", out)
    assert known_link.batches == 0
    assert "28 of 28 curves finished" in capsys.readouterr().out


def test_the_command_and_the_link_load_no_tensorflow():
    script = (
        "import sys, sinrtrack.ldpc.command, sinrtrack.ldpc.curves as link; link.ldpc_link();"
        "sys.exit(bool({'tensorflow', 'sionna'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
