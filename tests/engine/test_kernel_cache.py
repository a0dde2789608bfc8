"""Compiled kernels are cached for each type of CPU, and a damaged file costs only a compilation."""

import numba
import pytest

from sinrtrack.jit import kernels


def doubled(value):
    return 2 * value


@pytest.fixture
def loaded_from_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(kernels, "code_version", lambda module: "version")
    monkeypatch.setattr(kernels, "_machine", kernels._machine.__wrapped__)

    def call():
        compiled = kernels.kernel(doubled)
        assert compiled(21) == 42
        return bool(compiled.stats.cache_hits)

    return call


@pytest.mark.parametrize(("suffix", "kept_bytes"), [("nbi", 0), ("nbi", 40), ("nbc", 0), ("nbc", 500)])
def test_a_damaged_file_is_compiled_again(loaded_from_cache, tmp_path, suffix, kept_bytes):
    assert [loaded_from_cache(), loaded_from_cache()] == [False, True]
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:kept_bytes])
    assert [loaded_from_cache(), loaded_from_cache()] == [False, True]


def test_another_cpu_gets_another_folder(loaded_from_cache, tmp_path, monkeypatch):
    loaded_from_cache()
    monkeypatch.setattr(numba.config, "CPU_FEATURES", "+other")
    assert not loaded_from_cache()
    assert len(list(tmp_path.iterdir())) == 2
