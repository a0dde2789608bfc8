from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from sinrtrack import BlerModel, SinrtrackError
from sinrtrack.logs.inference.calibration import calibrate
from sinrtrack.logs.reading.interpret import Reading
from sinrtrack.logs.reading.read import frame_log

USUAL = BlerModel.nr(1)
CENTER_DB, SCALE_DB = USUAL.center_db + np.linspace(6, 2, 29), np.linspace(0.6, 0.2, 29)


def receiver_log(rows, seed=0, used=range(29), floor=0.0, held=1):
    """Blocks sent at about 15% BLER. What the logged SINR misses lasts for ``held`` rows."""
    rng = np.random.default_rng(seed)
    mcs = rng.choice(used, rows // held).repeat(held)
    sinr_db = CENTER_DB[mcs] + rng.normal(2, 2, rows)
    error_db = rng.normal(0, held > 1, rows // held).repeat(held)
    bler = floor + (1 - floor) * expit((CENTER_DB[mcs] - sinr_db - error_db) / SCALE_DB[mcs])
    return pd.DataFrame({"mcs": mcs, "nack": (rng.random(rows) < bler) * 1, "sinr_db": sinr_db})


def fitted(frame):
    return calibrate([frame_log(frame, Reading(mcs_table=1))])


def covered(curves, name, truth):
    return ((curves[f"{name}_low_db"] < truth) & (truth < curves[f"{name}_high_db"])).mean()


def test_known_curves_are_found_within_their_intervals():
    curves = fitted(receiver_log(20_000)).curves
    np.testing.assert_allclose(curves["center_db"], CENTER_DB, atol=0.3)
    np.testing.assert_allclose(curves["scale_db"], SCALE_DB, rtol=0.3)
    assert covered(curves, "center", CENTER_DB) > 0.85 and covered(curves, "scale", SCALE_DB) > 0.85
    assert (curves["center_high_db"] - curves["center_low_db"]).max() < 0.6


def test_an_unused_mcs_follows_its_neighbours_with_a_wider_interval():
    curves = fitted(receiver_log(6000, used=range(0, 29, 2))).curves
    width_db = curves["center_high_db"] - curves["center_low_db"]
    np.testing.assert_allclose(curves["center_db"], CENTER_DB, atol=0.8)
    assert width_db[1::2].min() > width_db[::2].max() and not curves["blocks"][1::2].any()


def test_blocks_that_are_lost_at_any_sinr_do_not_move_the_curves():
    calibration = fitted(receiver_log(10_000, used=[5, 15, 25], floor=0.05))
    assert calibration.floor == pytest.approx(0.05, abs=0.01)
    np.testing.assert_allclose(calibration.curves["center_db"][5::10], CENTER_DB[5::10], atol=0.15)


def test_intervals_allow_for_errors_that_last():
    curves = fitted(receiver_log(30_000, used=range(10, 20), held=200)).curves[10:20]
    assert covered(curves, "center", CENTER_DB[10:20]) >= 0.8


def test_the_command_writes_curves_that_estimate_takes(run, capsys):
    for seed in range(2):
        receiver_log(1500, seed, used=range(8, 14)).to_csv(f"{seed}.csv", index=False)
    run("calibrate 0.csv 1.csv --mcs-table lte --out curves.csv")
    assert "3,000 first transmissions in 2 logs" in capsys.readouterr().out
    assert Path("curves.png").read_bytes().startswith(b"\x89PNG")
    np.testing.assert_allclose(pd.read_csv("curves.csv")["center_db"][8:14], CENTER_DB[8:14], atol=0.3)
    errors_db = []
    for flags in ("", "--bler-curves curves.csv"):
        run(f"estimate 0.csv --mcs-table lte {flags} --out out.csv")
        errors_db.append(pd.read_csv("out.csv").eval("sinr_db - true_sinr_db").mean())
    assert errors_db[0] < -4 and abs(errors_db[1]) < 0.7
    assert "BLER curves: curves.csv" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("log.csv --column true_sinr=", "holds no SINR"),
        ("acks.csv", "no block with an SINR failed"),
        ("log.csv --plot curves.bmp", "choose from png, pdf, svg"),
        ("log.csv --out log.csv", "is an input"),
    ],
)
def test_refusals(run, flags, message):
    receiver_log(50).to_csv("log.csv", index=False)
    receiver_log(50).assign(nack=0).to_csv("acks.csv", index=False)
    with pytest.raises(SinrtrackError, match=message):
        run(f"calibrate --mcs-table 1 --out curves.csv {flags}")
    assert not Path("curves.csv").exists()


def test_tables_are_not_mixed():
    logs = [frame_log(receiver_log(50, used=[3]), Reading(mcs_table=table)) for table in (1, 2)]
    with pytest.raises(SinrtrackError, match="each table on its own"):
        calibrate(logs)
