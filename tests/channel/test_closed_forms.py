"""The complex response against physics that can be written down."""

import numpy as np
import pytest
from scipy.constants import epsilon_0, speed_of_light
from scipy.special import fresnel

from sinrtrack.channel.mobility.route import Route
from sinrtrack.channel.tracer.jobs import Channel, survey

GROUND = "v -100 -100 0\nv 100 -100 0\nv 100 100 0\nv -100 100 0\nf 1 2 3 4\n"
WALL = "v 0 -90 0\nv 0 90 0\nv 0 90 30\nv 0 -90 30\nf 1 2 3 4\n"
METAL = '<bsdf type="itu-radio-material" id="wall"><string name="type" value="metal"/></bsdf>'
WAVENUMBER = 2 * np.pi * 3.5e9 / speed_of_light
OFFSETS_HZ = np.linspace(-50e6, 50e6, 5)


@pytest.fixture
def trace(tiny):
    """The response [slot, ue_antenna, bs_antenna, frequency] between isotropic V and H antennas."""

    def response(scene, bs_m, route, *overrides):
        setup = tiny(
            *(f"scene.file={scene}", f"scene.base_stations=[{{position_m: {bs_m}}}]", "ues.routes=given"),
            *("radio.pattern=iso", "radio.array_rows=1", "radio.array_columns=1"),
            *("radio.polarization=VH", "radio.ue_polarization=VH", *overrides),
        )
        (paths,) = Channel(setup, survey(setup)).paths([route])
        return paths.cfr(np.arange(route.slots), OFFSETS_HZ)[:, 0]

    return response


def free_space(length_m):
    wavenumber = WAVENUMBER + 2 * np.pi * OFFSETS_HZ / speed_of_light
    return np.exp(-1j * wavenumber * length_m[:, None]) / (2 * WAVENUMBER * length_m[:, None])


def concrete_slab(cosine, polarization):
    """The reflection and transmission of 0.1 m of concrete, by ITU-R P.2040."""
    permittivity = 5.24 - 1j * 0.0462 * 3.5**0.7822 / (2 * np.pi * 3.5e9 * epsilon_0)
    root = np.sqrt(permittivity - 1 + cosine**2)
    outside = cosine * (permittivity if polarization == "TM" else 1)
    face, across = (outside - root) / (outside + root), np.exp(-0.1j * WAVENUMBER * root)
    both = np.array([face * (1 - across**2), (1 - face**2) * across]) / (1 - (face * across) ** 2)
    return both[..., None]


def test_two_rays_over_the_ground(trace, write_scene):
    route = Route.line(np.array([40.0, 10, 1.5]), np.array([0.01, 0.005, 0.001]), 1000)
    h = trace(write_scene(GROUND), [0, 0, 10], route)
    position_m = route.at_m(np.arange(1000))
    direct_m, bounced_m = (np.linalg.norm(position_m - [0, 0, z_m], axis=1) for z_m in (10, -10))
    # The two H antennas face each other, so they point opposite ways.
    for antenna, polarization, sign in ((0, "TM", 1), (1, "TE", -1)):
        reflection, _ = concrete_slab((10 + position_m[:, 2]) / bounced_m, polarization)
        expected = sign * (free_space(direct_m) + reflection * free_space(bounced_m))
        assert np.abs((h[:, antenna, antenna] - expected) / free_space(direct_m)).max() < 1e-3
        assert np.abs(h[:, antenna, 1 - antenna] / free_space(direct_m)).max() < 1e-3


def test_a_slabs_transmission(trace, write_scene):
    route = Route.line(np.array([10.0, 1, 10]), np.array([0, 0.05, 0]), 1000)  # up to 60° from the normal
    only_through = ("tracer.refraction=true", "tracer.specular_reflection=false")
    h = trace(write_scene(GROUND, WALL), [-20, 0, 10], route, *only_through)
    length_m = np.linalg.norm(route.at_m(np.arange(1000)) - [-20, 0, 10], axis=1)
    for antenna, polarization, sign in ((0, "TE", 1), (1, "TM", -1)):
        _, transmission = concrete_slab(30 / length_m, polarization)
        np.testing.assert_allclose(
            h[:, antenna, antenna], sign * transmission * free_space(length_m), rtol=1e-3
        )


def test_a_knife_edge_from_deep_shadow_into_the_light(trace, write_scene):
    route = Route.line(np.array([50.0, 0, 26]), np.array([0, 0.003, 0.00813]), 1000)
    diffraction = ("tracer.diffraction=true", "tracer.edge_diffraction=true", "tracer.max_depth=1")
    scene = write_scene(GROUND, WALL, material=METAL)
    h = trace(scene, [-50, 0, 30], route, *diffraction, "tracer.specular_reflection=false")
    position_m = route.at_m(np.arange(1000))
    # Fresnel's parameter: the edge's height over the direct ray, in Fresnel zones.
    v = (30 - position_m[:, 2]) / 2 * np.sqrt(WAVENUMBER / np.pi * (1 / 50 + 1 / 50))
    sine, cosine = fresnel(v)
    expected = (1 + 1j) / 2 * ((0.5 - cosine) - 1j * (0.5 - sine))
    assert np.abs(expected).min() < 0.15 < 1.1 < np.abs(expected).max()
    # Fresnel's theory is scalar. It gives the mean of the two polarisations.
    at_carrier = free_space(np.linalg.norm(position_m - [-50, 0, 30], axis=1))[:, 2]
    error = np.abs((h[:, 0, 0, 2] - h[:, 1, 1, 2]) / 2 / at_carrier - expected)
    # One slot is 0.04 mm from the shadow's boundary, where Sionna RT's single precision shows.
    assert np.delete(error, np.abs(v).argmin()).max() < 0.02
    assert error.max() < 0.1


@pytest.mark.parametrize(
    "strip",
    [
        # Rounding has put a strip of the wall 3 mm behind the rest, and no ray hits it.
        "v 0.003 -0.005 9\nv 0.003 0.005 9\nv 0.003 0.005 11\nv 0.003 -0.005 11\nf 1 2 3 4\n",
        # The strip is in the wall's plane, but the rays that hit that plane pass far from the UE.
        "v 0 -0.005 9\nv 0 0.005 9\nv 0 0.005 11\nv 0 -0.005 11\nf 1 2 3 4\n",
    ],
)
def test_a_reflection_that_no_ray_has_sampled_is_found(trace, write_scene, strip):
    rest = "v 0 20 0\nv 0 90 0\nv 0 90 30\nv 0 20 30\nf 1 2 3 4\n"
    still = Route.line(np.array([-20.0, 5, 10]), np.zeros(3), 1)
    few_rays = ("tracer.rays_per_bs=1000", "tracer.max_depth=1")
    with_strip, without = (
        trace(write_scene(GROUND, rest, *more), [-20, -5, 10], still, *few_rays) for more in ([strip], [])
    )
    length_m = np.hypot([40 + 2 * float(strip.split()[1])], 10)
    reflection, _ = concrete_slab(40 / length_m, "TE")
    np.testing.assert_allclose((with_strip - without)[:, 0, 0], reflection * free_space(length_m), rtol=1e-2)
