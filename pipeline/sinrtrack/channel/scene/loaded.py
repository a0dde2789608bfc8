"""A loaded scene: its triangles, its radios, and ray queries on NumPy arrays."""

import re
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from sinrtrack.channel.checks import MAX_COORDINATE_M
from sinrtrack.channel.scene.backend import dr, floats, mi, rt
from sinrtrack.channel.scene.file import read_scene_file
from sinrtrack.channel.settings import RadioConfig, SceneConfig
from sinrtrack.channel.tracer.sionna_internals import (
    NO_TRIANGLE,
    TriangleNumbers,
    Wedges,
    find_wedges,
    load_scene,
)
from sinrtrack.errors import SinrtrackError

MAX_TRIANGLES = 10_000_000
# A sheet whose conductivity times thickness is above this, such as metal, passes less than −85 dB.
_OPAQUE_SIEMENS = 100.0
# The planes of one wall differ by at most this many times the tolerances of a plane.
_WALL_TOLERANCE = 20


class LoadedScene:
    """Sionna RT's scene. Arrays by triangle have one more entry at the end, for NO_TRIANGLE."""

    def __init__(self, scene: SceneConfig, radio: RadioConfig) -> None:
        scene_file = read_scene_file(scene.file, scene.materials)
        try:
            self.scene = load_scene(scene_file.xml, radio.carrier_ghz * 1e9)
        except (RuntimeError, ValueError, TypeError) as error:
            reason = re.sub(r"\[\w+\.(cpp|h):\d+\]|\u200b", "", str(error)).split()
            raise SinrtrackError(
                f"cannot load {scene_file.path}: {' '.join(reason)[-300:]}; correct it or export it again"
            ) from error
        if scene.scattering_coefficient is not None:
            for material in self.scene.radio_materials.values():
                material.scattering_coefficient = scene.scattering_coefficient
        self.scene.tx_array = rt.PlanarArray(
            num_rows=radio.array_rows,
            num_cols=radio.array_columns,
            pattern=radio.pattern,
            polarization=radio.polarization,
        )
        self.scene.rx_array = rt.PlanarArray(
            num_rows=1, num_cols=1, pattern="iso", polarization=radio.ue_polarization
        )

        arrays = (self.scene.rx_array, self.scene.tx_array)
        self.polarizations = tuple(len(array.antenna_pattern.patterns) for array in arrays)  # UE's, BS's

        meshes = self.scene.mi_scene.shapes()
        self.corners_m = corners_m = _corners_m(meshes, scene_file.path.name)
        self.numbers = TriangleNumbers(meshes)
        normal = np.cross(corners_m[:, 1] - corners_m[:, 0], corners_m[:, 2] - corners_m[:, 0])
        normal /= np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), 1e-30)
        self.normal = np.vstack([normal, np.zeros(3)])
        self.centre_m = np.vstack([corners_m.mean(axis=1), np.zeros(3)])
        numbered = _number_planes(self.normal[:-1], self.centre_m[:-1])
        self.plane, self.wall = (np.append(numbers, NO_TRIANGLE) for numbers in numbered)
        siemens = np.array([(mesh.bsdf().conductivity * mesh.bsdf().thickness)[0] for mesh in meshes])
        self.is_penetrable = np.append(siemens < _OPAQUE_SIEMENS, False)[self.numbers.mesh]

    @cached_property
    def wedges(self) -> Wedges:
        return find_wedges(self.scene.mi_scene.shapes())

    def set_base_stations(self, position_m: np.ndarray, look_at_m: np.ndarray) -> None:
        for name in self.scene.transmitters:
            self.scene.remove(name)
        for index, (position, target) in enumerate(zip(position_m.tolist(), look_at_m.tolist(), strict=True)):
            self.scene.add(rt.Transmitter(f"sinrtrack-bs-{index}", position=position, look_at=target))

    def cast(self, origin_m: np.ndarray, direction: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The distance to each ray's first hit, infinite if it has none, and the triangle."""
        origin_m, direction = np.broadcast_arrays(origin_m, direction)
        ray = mi.Ray3f(mi.Point3f(*map(floats, origin_m.T)), mi.Vector3f(*map(floats, direction.T)))
        hit = self.scene.mi_scene.ray_intersect_preliminary(ray, coherent=False)
        handles = dr.reinterpret_array(mi.UInt, hit.shape)
        dr.eval(hit.t, handles, hit.prim_index)
        return hit.t.numpy(), self.numbers.from_drjit(handles.numpy(), hit.prim_index.numpy())

    def is_clear(self, start_m: np.ndarray, end_m: np.ndarray) -> np.ndarray:
        """Whether nothing stands between each pair of points."""
        length_m = np.linalg.norm(end_m - start_m, axis=-1, keepdims=True)
        direction = np.where(length_m > 0, (end_m - start_m) / np.maximum(length_m, 1e-30), [0, 0, 1])
        return self.cast(start_m, direction)[0] > length_m[:, 0]


def sphere_directions(count: int) -> np.ndarray:
    """The Fibonacci lattice of unit vectors, as [ray, xyz], with neighbours stored together."""
    index = np.arange(count)
    turn = index * 2 / (1 + np.sqrt(5)) % 1
    # Rays that travel together are traced together: order them along bands a few rays high.
    order = np.argsort(index // int(8 * np.sqrt(count)) + turn)
    z, azimuth = 1 - 2 * order / (count - 1), 2 * np.pi * turn[order]
    radius = np.sqrt(1 - z * z)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth), z]).astype(np.float32)


def _corners_m(meshes: list[Any], name: str) -> np.ndarray:
    """Every triangle, as [triangle, corner, xyz]."""
    if not 0 < (count := sum(mesh.face_count() for mesh in meshes)) <= MAX_TRIANGLES:
        raise SinrtrackError(f"{name} has {count:,} triangles: give a scene with 1 to {MAX_TRIANGLES:,}")
    corners_m = np.concatenate(
        [
            mesh.vertex_positions_buffer().numpy().reshape(-1, 3)[mesh.faces_buffer().numpy()]
            for mesh in meshes
        ]
    )
    if not np.abs(corners_m).max() <= MAX_COORDINATE_M:
        raise SinrtrackError(
            f"{name} reaches beyond the limit of {MAX_COORDINATE_M:,} m from the origin: "
            "export it in metres, centred on the origin"
        )
    return corners_m.reshape(-1, 3, 3).astype(float)


def _number_planes(normal: np.ndarray, centre_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each triangle's plane, to Sionna RT's tolerances, and its wall.

    Rounded coordinates split a flat surface into planes that nearly coincide. Those planes are one wall.
    """
    # The odd vector is square to no real wall, so it turns opposite normals the same way.
    normal = normal * np.sign(normal @ [0.5377, 0.3188, 0.7806])[:, None]
    key = np.column_stack([normal / 1e-5, (normal * centre_m).sum(axis=1) / 1e-3])
    keys, plane = np.unique(np.rint(key).astype(np.int64), axis=0, return_inverse=True)
    near = KDTree(keys).query_pairs(_WALL_TOLERANCE, p=np.inf, output_type="ndarray")
    _, wall = connected_components(coo_array((np.ones(len(near)), tuple(near.T)), (len(keys), len(keys))))
    return plane.ravel().astype(np.int32), wall[plane.ravel()]
