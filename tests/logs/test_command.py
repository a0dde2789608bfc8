import csv
import gzip
import io
import os
import re
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from benchmarks.logs import SCHEDULERS, random_channels, simulate
from sinrtrack import BlerModel, SinrtrackError, estimate_log
from sinrtrack.link.bler import curves_csv, shipped_fits

ESTIMATE = "estimate log.csv --mcs-table 1"


@pytest.fixture
def frame(tmp_path):
    rng = np.random.default_rng(3)
    log = simulate(SCHEDULERS["follows CQI, 4 dB cautious"], random_channels(rng, 3, 300), rng)
    log.to_csv(tmp_path / "log.csv", index=False)
    return log


def write_run(version=1):
    rng = np.random.default_rng(0)
    shape, dims = (2, 3, 40), ("scheme", "ue", "slot")
    values = {"mcs": (0, 28), "nack": (0, 2), "cqi": (-1, 16)}
    data = xr.Dataset(
        {name: (dims, rng.integers(*span, shape, np.int8)) for name, span in values.items()},
        {"scheme": ["olla_2", "lts"]},
        {"format_version": version, "mcs_table": 2, "believed_cbs": 200, "delay": 5},
    )
    data.to_netcdf("feedback.nc", engine="h5netcdf", encoding={"cqi": {"_FillValue": -1}})
    truth = rng.normal(10, 3, shape[1:]).round(2)
    xr.Dataset({"sinr_db": (dims[1:], truth)}).to_netcdf("traces.nc", engine="h5netcdf")
    return data, truth


def test_the_csv_and_the_summary_agree_with_the_function(run, frame, capsys):
    run(f"{ESTIMATE} --delay 4 --cbs 500 --out out.csv")
    rows = estimate_log(frame, mcs_table=1, delay=4, cbs=500)
    pd.testing.assert_frame_equal(pd.read_csv("out.csv"), rows.astype({"is_bound": int}), atol=6e-4)
    ue = rows[rows["ue"] == 2]
    error_db = ue["sinr_db"] - ue["true_sinr_db"]
    printed = re.search(r"^2 .*", capsys.readouterr().out, re.MULTILINE)[0].split()
    assert printed[1:4] == ["300", f"{ue['nack'].mean():.1%}", f">{ue['sinr_db'].mean():.1f}"]
    assert printed[-2:] == [
        f"{(errors**2).mean() ** 0.5:.2f}".replace("nan", "-")
        for errors in (error_db[(ue["mcs"] < 28) & ~ue["is_bound"]], error_db)
    ]


def test_bounds_are_marked_and_scored_apart(run, capsys):
    links = {"high": (100, 0, 30), "middle": (50, 50, BlerModel.nr(1).center_db[12] + 1), "low": (0, 100, 30)}
    rows = [f"{ue},12,{acks},{nacks},{sinr_db}" for ue, (acks, nacks, sinr_db) in links.items()]
    Path("log.csv").write_text("\n".join(["ue,mcs,acks,nacks,sinr_db", *rows]))
    run(f"{ESTIMATE} --page page.html")
    lines = {line.split()[0]: line.split() for line in capsys.readouterr().out.splitlines() if line}
    assert lines["high"][3].startswith(">") and lines["high"][5:9] == ["100%", "-", "100%", "-"]
    assert lines["low"][3].startswith("<") and lines["low"][5:9] == ["100%", "-", "0%", "-"]
    assert lines["middle"][5:9] == ["0%", "100%", "-", "1.00"] and lines["all"][-2] == "1.00"
    plots = Path("page.html").read_text().split("<section")[1:]
    assert [re.findall(r'class="bound" d="M[^l]*l4 (-?8)', plot) for plot in plots] == [["-8"], ["8"], []]


@pytest.mark.parametrize(
    ("written", "kept"),
    [
        (
            ["2026-01-05 08:00:02.5", "2026-01-05 08:00:01.5"],
            ["2026-01-05 08:00:01.5", "2026-01-05 08:00:02.5"],
        ),
        (["1700000000.0005", "1700000000.001"], ["1700000000.0005", "1700000000.001"]),
        (["0,25", "0,5"], ["0.25", "0.5"]),
    ],
)
@pytest.mark.parametrize("feedback", [("ack", "1"), ("acks;nacks", "9;1")])
def test_the_output_keeps_the_time(run, written, kept, feedback):
    lines = [f"time;mcs;{feedback[0]}", *(f"{time};5;{feedback[1]}" for time in written)]
    Path("log.csv").write_text("\n".join(lines))
    run(f"{ESTIMATE} --out out.csv --page page.html")
    assert pd.read_csv("out.csv", dtype=str)["time"].tolist() == kept


def test_gzip_on_standard_input_and_csv_on_standard_output(run, frame, monkeypatch, capsys):
    run(f"{ESTIMATE} --out out.csv")
    capsys.readouterr()
    packed = gzip.compress(Path("log.csv").read_bytes())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    run("estimate - --mcs-table 1 --out -")
    printed = capsys.readouterr()
    assert printed.out == Path("out.csv").read_text() and "900 first downlink" in printed.err


def test_the_papers_drift_is_warned_of(run, frame, capsys):
    run(f"{ESTIMATE} --estimator paper --page page.html")
    assert "drifts" in capsys.readouterr().err and "drifts" in Path("page.html").read_text()


@pytest.mark.parametrize(
    "flags",
    ["--out log.csv", "--page new/../log.csv", "--out soft", "--out hard", "--out a --page ./a", "--out ."],
)
def test_nothing_is_overwritten(run, frame, flags):
    Path("soft").symlink_to("log.csv")
    os.link("log.csv", "hard")
    before = Path("log.csv").read_bytes()
    with pytest.raises(SinrtrackError, match=r"is an input|two outputs|is a folder"):
        run(f"{ESTIMATE} {flags}")
    assert Path("log.csv").read_bytes() == before


def test_a_redirected_input_is_not_overwritten(run, frame, monkeypatch):
    with Path("log.csv").open() as stream, pytest.raises(SinrtrackError, match="is an input"):
        monkeypatch.setattr(sys, "stdin", stream)
        run("estimate - --mcs-table 1 --out log.csv")


def test_names_stay_text(run, capsys):
    names = ["<script>alert(1)</script>", '"><img src=x>', "=1+1", "007", "a;=2", "\x1b[2J", "{{ 7 * 7 }}"]
    pd.DataFrame({"ue": names, "mcs": 5, "ack": 1}).to_csv("log.csv", index=False)
    run(f"{ESTIMATE} --out out.csv --page page.html")
    assert "\x1b" not in capsys.readouterr().out
    written = {row["ue"] for row in csv.DictReader(Path("out.csv").read_text().splitlines())}
    assert written == {f"'{name}" if name in ("=1+1", "007") else name for name in names}
    tags, texts, parser = [], set(), HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.add
    parser.feed(Path("page.html").read_text())
    assert texts >= set(names) and not {"script", "img"}.intersection(tags)
    assert tags.count("section") == len(names)


def test_curves_in_a_runs_form_and_in_the_minimal_form(run, frame):
    shipped = BlerModel.nr(1, 300)
    Path("all.csv").write_text(curves_csv(shipped_fits()))
    few = pd.DataFrame({"mcs": range(29), "center_db": shipped.center_db, "scale_db": shipped.scale_db})
    few[::-1].to_csv("few.csv", index=False)
    for name, flags in enumerate(["--cbs 300", "--cbs 300 --bler-curves all.csv", "--bler-curves few.csv"]):
        run(f"{ESTIMATE} {flags} --out {name}.csv")
    assert Path("0.csv").read_text() == Path("1.csv").read_text() == Path("2.csv").read_text()
    few[few["mcs"] != frame["mcs"][99]].to_csv("few.csv", index=False)
    with pytest.raises(SinrtrackError, match=f"lacks a curve for MCS {frame['mcs'][99]},"):
        run(f"{ESTIMATE} --bler-curves few.csv")


def test_a_runs_feedback_and_its_export_give_the_same_estimates(run, capsys):
    data, truth = write_run()
    run("export feedback.nc --out table.csv")
    table = pd.read_csv("table.csv").query("scheme == 'lts' and ue == 2")
    for name in ("mcs", "nack", "cqi"):
        assert table[name].fillna(-1).tolist() == data[name].to_numpy()[1, 2].tolist()
    assert table["true_sinr_db"].tolist() == truth[2].tolist() and -1 not in table["cqi"].tolist()
    run("estimate feedback.nc --out direct.csv")
    assert "MCS table 2, delay 5 slots (from the log), CBS 200 bits" in capsys.readouterr().out
    run("estimate table.csv --out exported.csv")
    assert Path("direct.csv").read_text() == Path("exported.csv").read_text()
    assert pd.read_csv("direct.csv")["ue"].unique()[[0, -1]].tolist() == ["lts/0", "olla_2/2"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("estimate feedback.nc", "format version 2.* upgrade"),
        ("estimate traces.nc", "not a readable feedback.nc"),
        ("export feedback.nc --out traces.nc", "is an input"),
        ("estimate absent.csv", "cannot read absent.csv"),
        ("estimate feedback.nc --column ack", "as in --column"),
    ],
)
def test_refusals(run, line, message):
    write_run(version=2)
    with pytest.raises(SinrtrackError, match=message):
        run(line)


def test_nothing_heavy_is_loaded(run, frame):
    script = f"""
import argparse, sys
from sinrtrack.logs import command
command.add_estimate_arguments(parser := argparse.ArgumentParser())
assert not {{"numpy", "pandas", "numba"}} & set(sys.modules)
command.run_estimate(parser.parse_args({ESTIMATE.split()[1:]}))
assert not {{"tensorflow", "mitsuba", "sionna", "hydra"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
