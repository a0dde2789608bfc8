"""Fails when the undocumented parts of Sionna RT that the fast tracer leans on change.

After an upgrade, read the changed source beside ``sionna_internals.py``, run ``make bench``, and
only then renew the digest.
"""

import hashlib
import inspect
import re
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

from sinrtrack.channel.scene.backend import rt
from sinrtrack.channel.scene.materials import ITU_BANDS_GHZ
from sinrtrack.channel.tracer import sionna_internals
from sinrtrack.channel.tracer.jobs import Channel
from sinrtrack.channel.tracer.sionna_internals import NO_TRIANGLE, NO_WEDGE, Guesses, PathStages
from sinrtrack.channel.tracer.solver import solve
from sinrtrack.sionna_version import DIRECTION_SETTERS, RT_MAJOR

# In Sionna RT 1 and 2.
DIGESTS = {
    "path_solvers.image_method": ("f1983dc1b5a6", "a5abab3c33bc"),
    "path_solvers.field_calculator": ("6298d13f6cdb", "8eb079049a4e"),
    "path_solvers.paths_buffer": ("916e86fd2874", "450ae7436205"),
    "utils.wedges": ("5ec9333ced20", "d896c1010ea1"),
    "scene_utils.process_xml": ("bf9832e76d7b", "a00d2f752178"),
    "Scene.__init__": ("b6225523e353", "9752bcf6a2e1"),
    "Scene._load_scene_objects": ("97bd989f094f", "97bd989f094f"),
    "Scene._endpoints": ("2d4595b314d5", "165759c6b9a0"),
}


@pytest.mark.parametrize("name", DIGESTS)
def test_the_source_is_the_one_that_was_read(name):
    source = inspect.getsource(attrgetter(name)(rt))
    assert hashlib.sha256(source.encode()).hexdigest()[:12] == DIGESTS[name][RT_MAJOR - 1]


def test_the_setters_that_we_silence_are_the_image_methods():
    source = inspect.getsource(rt.path_solvers.image_method)
    assert set(re.findall(r"paths\.(set_\w+_[tr]x)", source)) == set(DIRECTION_SETTERS)


def test_no_other_module_uses_the_internals():
    own = Path(sionna_internals.__file__)
    pattern = re.compile(r"\brt\.(path_solvers|scene_utils|utils)|\.(sources|targets)\(|scene\._")
    assert [path.name for path in own.parent.glob("*.py") if pattern.search(path.read_text())] == [own.name]


def test_our_table_of_bands_is_sionnas():
    table = rt.radio_materials.itu.ITU_MATERIALS_PROPERTIES
    assert set(table) == set(ITU_BANDS_GHZ)
    for name, ours in ITU_BANDS_GHZ.items():
        # Sionna RT 2 has bands that overlap, which we join.
        for ghz in np.outer([*table[name], *ours], [0.999, 1, 1.001]).ravel():
            assert any(low <= ghz <= high for low, high in ours) == any(
                low <= ghz <= high for low, high in table[name]
            ), (name, ghz)


def test_the_two_stages_give_pathsolvers_own_paths(tiny, tiny_survey):
    setup = tiny("radio.array_rows=1", "radio.array_columns=1")
    loaded, point_m = Channel(setup, tiny_survey).loaded, np.array([[-20.0, -12.0, 1.5]])
    stock = solve(loaded, setup.tracer, point_m)
    _, bs, path = np.nonzero(stock.valid.numpy())
    handles, faces = (tensor.numpy()[:, 0, bs, path].T.copy() for tensor in (stock.objects, stock.primitives))
    kinds = stock.interactions.numpy()[:, 0, bs, path].T
    triangles = np.where(kinds > 0, loaded.numbers.from_drjit(handles, faces), NO_TRIANGLE)
    assert set((kinds > 0).sum(axis=1)) == {0, 1, 2, 3}

    stages = PathStages(loaded.scene, loaded.numbers)
    guesses = Guesses(point_m.repeat(len(bs), 0), bs, triangles, kinds, np.full(len(bs), NO_WEDGE))
    rows, _, vertices_m = stages.correct(guesses, loaded.centre_m)
    assert len(rows) == len(bs)
    real, imag = (part.numpy()[0, 0, bs, 0, path] for part in stock.a)
    np.testing.assert_allclose(stages.amplitudes(guesses, vertices_m)[:, 0, 0], real + 1j * imag, rtol=1e-2)
    guesses.target_m[:] = [-50.0, 40.0, 1.5]
    assert len(stages.correct(guesses, loaded.centre_m)[0]) == 0
