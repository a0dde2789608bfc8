"""``sinrtrack.trace_channels``, as a user calls it."""

import shutil

import h5py
import numpy as np
import pytest
from scipy.constants import Boltzmann
from scipy.io import loadmat

import sinrtrack
from sinrtrack.cli import main

OVERRIDES = ["experiment=smoke", "ues.count=3", "radio.ue_polarization=VH", "tracer.rays_per_bs=20000"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    home = tmp_path_factory.mktemp("channels")
    small = [f"cache_dir={home / 'cache'}", "execution.workers=1", "execution.block_ues=2"]
    sinrtrack.trace_channels([*OVERRIDES, *small], out=home / "run")
    return home / "run"


@pytest.fixture(scope="module")
def channels(folder):
    return sinrtrack.open_run(folder).channels


@pytest.mark.parametrize("ue", range(3))
def test_the_stored_sinr_follows_from_the_stored_channel(channels, ue):
    h = channels.cfr(ue, frequencies_hz=30e3 * np.arange(-32, 32))
    assert (h.shape, h.dtype) == ((400, 2, 2, 16, 64), np.complex64)
    snr = (np.abs(h[:, :, 0]) ** 2).mean(axis=2) * 10**2.3 / 1000 / (Boltzmann * 293 * 100e6)
    serving = int(channels.traces.serving_bs[ue])
    sinr = 2 ** np.log2(1 + snr[:, serving] / (snr[:, 1 - serving] + 1)).mean(axis=1) - 1
    np.testing.assert_allclose(10 * np.log10(sinr), channels.traces.sinr_db[ue], atol=1e-3)
    np.testing.assert_allclose(channels.cir(ue, 7)[0].sum(axis=-1), h[7, ..., 32], atol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ue": 3}, "ue is 3"),
        ({"ue": 0, "slots": [-1]}, "a slot is -1"),
        ({"ue": 0, "slots": range(10**12)}, "from 0 to 399"),
        ({"ue": 0, "slots": [0.5]}, "whole numbers"),
        ({"ue": 0, "frequencies_hz": [3.5e9]}, "offsets from the carrier"),
        ({"ue": 0, "frequencies_hz": [np.nan]}, "offsets from the carrier"),
        ({"ue": 0, "slots": np.zeros(10**6, int), "frequencies_hz": np.zeros(10**5)}, "51,200.0 GB"),
    ],
)
def test_a_bad_request_is_refused(channels, arguments, message):
    with pytest.raises(sinrtrack.SinrtrackError, match=message):
        channels.cfr(**arguments)


def test_channels_outlive_their_folder_and_a_later_or_damaged_file_is_refused(folder, channels, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "run")
    with h5py.File(copy / "paths.nc", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(sinrtrack.SinrtrackError, match="format version 99"):
        sinrtrack.open_run(copy).channels.cfr(0)
    (copy / "paths.nc").unlink()
    (copy / "paths.nc").write_bytes((folder / "paths.nc").read_bytes()[:5000])
    with pytest.raises(sinrtrack.SinrtrackError, match="damaged"):
        sinrtrack.open_run(copy).channels.cfr(0)
    opened = sinrtrack.open_run(shutil.copytree(folder, tmp_path / "gone")).channels
    shutil.rmtree(tmp_path / "gone")
    np.testing.assert_array_equal(opened.cfr(2), channels.cfr(2))


@pytest.mark.parametrize(("name", "load"), [("h.npz", lambda path: dict(np.load(path))), ("h.mat", loadmat)])
def test_export_writes_a_part_in_sionnas_order(folder, channels, tmp_path, name, load):
    part = ["--ues", "1:", "--slots", "10:40:10", "--subcarriers", "5", "--spacing-khz", "360"]
    assert main(["export", str(folder / "paths.nc"), "--out", str(tmp_path / name), *part]) == 0
    h = load(tmp_path / name)["h"]
    assert h.shape == (2, 2, 2, 16, 3, 5)
    np.testing.assert_array_equal(h[1, 0, 1, :, 2], channels.cfr(2, 30, 360e3 * np.arange(-2, 3))[0, 1, 0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("paths.nc --out h.csv", "end it in .npz"),
        ("traces.nc --out h.npz", "not a run's paths.nc"),
        ("paths.nc --out h.npz --ues 3", "an index below 3"),
        ("paths.nc --out h.npz --slots 0:401", "within 0:400"),
        ("paths.nc --out h.npz --slots a", "within 0:400"),
        ("paths.nc --out h.npz --subcarriers 1000000", "614.4 GB"),
    ],
)
def test_a_bad_export_is_refused_and_writes_nothing(folder, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(folder)
    assert main(["export", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(folder.glob("h.*"))
