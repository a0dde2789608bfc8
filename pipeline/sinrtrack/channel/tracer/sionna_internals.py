"""Every use of what Sionna RT does not document. ``tests/channel/test_sionna_internals.py`` guards it."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from sinrtrack.channel.rows import Rows
from sinrtrack.channel.scene.backend import dr, floats, integers, mi, rt
from sinrtrack.sionna_version import DIRECTION_SETTERS

NO_TRIANGLE = NO_WEDGE = -1
# The kinds of interaction.
NONE, REFLECTION = int(rt.InteractionType.NONE), int(rt.InteractionType.SPECULAR)
REFRACTION, DIFFRACTION = int(rt.InteractionType.REFRACTION), int(rt.InteractionType.DIFFRACTION)


def load_scene(xml: str, carrier_hz: float) -> Any:
    """Like ``sionna.rt.load_scene_from_string``, but the same in every process and at any carrier."""

    class TunedScene(rt.Scene):
        def _load_scene_objects(self, remove_duplicate_vertices: bool) -> None:
            # Sionna RT would first evaluate the materials at 3.5 GHz, where some are undefined.
            self.frequency = carrier_hz
            super()._load_scene_objects(remove_duplicate_vertices)

    # Mitsuba orders merged meshes by memory address, and the order decides between coincident faces.
    meshes = mi.load_string(rt.scene_utils.process_xml(xml), optimize=False).shapes()
    meshes = sorted(meshes, key=lambda mesh: (mesh.bsdf().id(), _vertex_hash(mesh)))
    ordered = {f"mesh-{index:06}": mesh for index, mesh in enumerate(meshes)}
    return TunedScene(mi.load_dict({"type": "scene", **ordered}, optimize=False))


def _vertex_hash(mesh: Any) -> bytes:
    return hashlib.sha256(mesh.vertex_positions_buffer().numpy().tobytes()).digest()


def element_offsets_m(scene: Any) -> np.ndarray:
    """Where each element is from the centre of its array, as [bs, element, xyz]."""
    return scene.sources(True, False)[2].numpy().T.reshape(len(scene.transmitters), -1, 3)


class TriangleNumbers:
    """Numbers the triangles of all meshes in one sequence. Dr.Jit names one by a mesh handle and a face."""

    def __init__(self, meshes: list[Any]) -> None:
        counts = [mesh.face_count() for mesh in meshes]
        handles = np.array([dr.reinterpret_array(mi.UInt, mi.ShapePtr(mesh))[0] for mesh in meshes])
        # The entries at the end serve NO_TRIANGLE.
        self.mesh = np.append(np.repeat(np.arange(len(meshes)), counts), -1).astype(np.int32)
        self._handle = np.append(np.repeat(handles, counts), rt.INVALID_SHAPE).astype(np.uint32)
        self._face = np.concatenate([*map(np.arange, counts), [rt.INVALID_PRIMITIVE]]).astype(np.uint32)
        self._first = np.zeros(handles.max() + 1, np.int32)
        self._first[handles] = np.cumsum(counts) - counts

    def to_drjit(self, triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._handle[triangles], self._face[triangles]

    def from_drjit(self, handles: np.ndarray, faces: np.ndarray) -> np.ndarray:
        known = (handles > 0) & (handles != rt.INVALID_SHAPE)
        return np.where(known, self._first[handles * known] + faces.view(np.int32), NO_TRIANGLE)


@dataclass(frozen=True)
class Wedges(Rows):
    """Two faces that meet at an edge, as Sionna RT sees them. A free edge has one triangle for both.

    Row ``6 * triangle + 2 * side`` is a triangle's side, and the next row is the same with its faces swapped.
    """

    triangle: np.ndarray
    other_triangle: np.ndarray
    start_m: np.ndarray  # [wedge, xyz]: one end of the edge
    along: np.ndarray  # [wedge, xyz]: a unit vector towards the other end
    length_m: np.ndarray
    normal: np.ndarray  # [wedge, xyz]: of ``triangle``, pointing out of the wedge
    other_normal: np.ndarray  # [wedge, xyz]
    outward: np.ndarray  # [wedge, xyz]: a unit vector away from both faces


def find_wedges(meshes: list[Any]) -> Wedges:
    parts, first_triangle = [], 0
    for mesh in meshes:
        row = dr.arange(mi.UInt, 6 * mesh.face_count())
        found = rt.utils.wedge_geometry(mesh, row // 6, row % 6 // 2)
        found.swap_faces(row % 2 == 1)
        own, beside = (first_triangle + face.numpy().astype(np.int32) for face in (found.prim0, found.primn))
        start_m, along, length_m, normal, other = (
            np.nan_to_num(np.array(values.numpy().T, float, order="C"))
            for values in (found.o, found.e_hat, found.length, found.n0, found.nn)
        )
        # A free edge's normals cancel, so a little of the direction away from the first face is added.
        outward = normal + other - 0.1 * np.cross(normal, along)
        outward /= np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), 1e-30)
        parts.append(Wedges(own, beside, start_m, along, length_m, normal, other, outward))
        first_triangle += mesh.face_count()
    return Wedges.join(parts)


@dataclass(frozen=True)
class Guesses(Rows):
    """Paths that may exist. A mirror may be named by any triangle of its plane."""

    target_m: np.ndarray  # [path, xyz]
    bs: np.ndarray
    triangles: np.ndarray  # [path, interaction], then NO_TRIANGLE
    kinds: np.ndarray  # [path, interaction], then NONE
    wedge: np.ndarray  # at which the path is diffracted, or NO_WEDGE


_Buffer: Any = rt.path_solvers.paths_buffer.PathsBuffer


class _GuessBuffer(_Buffer):
    """Leaves out the image method's angles, whose reading of a vertex makes Dr.Jit trace every ray twice.

    The method's only other reading of this buffer's vertices is for diffuse paths.
    """

    def get_vertex(self, depth: Any, active: Any) -> Any:
        return mi.Point3f(0)


for _setter in DIRECTION_SETTERS:
    setattr(_GuessBuffer, _setter, lambda self, direction, active: None)


class PathStages:
    """The last two stages of ``PathSolver``, run on paths of our choosing. Diffraction needs ``wedges``."""

    def __init__(
        self, scene: Any, numbers: TriangleNumbers, wedges: Wedges | None = None, lit_region: bool = False
    ) -> None:
        self._scene, self._numbers, self._wedges = scene, numbers, wedges
        self._diffraction, self._lit_region = wedges is not None, lit_region
        self._image_method = rt.path_solvers.image_method.ImageMethod()
        self._field_calculator = rt.path_solvers.field_calculator.FieldCalculator()
        self._sources, self._orientations, *_ = scene.sources(True, False)
        dr.make_opaque(self._sources, self._orientations)

    def correct(self, guesses: Guesses, centre_m: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows that are real paths, their triangles, and their vertices [path, interaction, xyz].

        ``centre_m`` holds a point of each of the scene's triangles.
        """
        vertices_m = [axis_m.take(guesses.triangles) for axis_m in centre_m.T.astype(np.float32)]
        buffer = self._image_method(
            self._scene.mi_scene,
            self._buffer(guesses, vertices_m, valid=False),
            self._diffraction,
            self._lit_region,
            self._sources,
            _points(guesses.target_m),
        )
        tensors = (buffer.shapes, buffer.primitives, buffer.vertices_x, buffer.vertices_y, buffer.vertices_z)
        dr.eval(buffer.valid, tensors)
        rows = np.flatnonzero(buffer.valid.numpy())
        handles, faces, *vertices_m = (tensor.numpy().take(rows, axis=0) for tensor in tensors)
        return rows, self._numbers.from_drjit(handles, faces), np.stack(vertices_m, axis=-1)

    def amplitudes(self, paths: Guesses, vertices_m: np.ndarray) -> np.ndarray:
        """Each real path's coefficient at the array's centre, without its delay.

        The axes are [path, ue_antenna, bs_polarization].
        """
        buffer = self._field_calculator(
            wavelength=self._scene.wavelength,
            paths=self._buffer(paths, list(np.moveaxis(vertices_m, 2, 0)), valid=True),
            samples_per_src=1,
            diffraction=self._diffraction,
            src_positions=self._sources,
            tgt_positions=_points(paths.target_m),
            src_orientations=self._orientations,
            tgt_orientations=dr.zeros(mi.Point3f, len(paths)),
            src_antenna_patterns=self._scene.tx_array.antenna_pattern.patterns,
            tgt_antenna_patterns=self._scene.rx_array.antenna_pattern.patterns,
        )
        dr.eval(buffer.a)
        by_antenna = [[a.real.numpy() + 1j * a.imag.numpy() for a in row] for row in buffer.a]
        return np.moveaxis(np.array(by_antenna), 2, 0)

    def _buffer(self, paths: Guesses, vertices_m: list[np.ndarray], valid: bool) -> Any:
        count, depth = shape = paths.triangles.shape
        buffer = (_Buffer if valid else _GuessBuffer)(count, depth, self._diffraction)
        handles, faces = self._numbers.to_drjit(paths.triangles)
        buffer._valid = dr.full(mi.Bool, valid, count)
        buffer._src_indices = integers(paths.bs)
        buffer._tgt_indices = dr.arange(mi.UInt, count)
        buffer._interaction_types = mi.TensorXu(integers(paths.kinds), shape)
        buffer._shapes = mi.TensorXu(integers(handles), shape)
        buffer._primitives = mi.TensorXu(integers(faces), shape)
        buffer._probs = dr.ones(mi.TensorXf, shape)
        buffer._vertices_x, buffer._vertices_y, buffer._vertices_z = (
            mi.TensorXf(floats(coordinate), shape) for coordinate in vertices_m
        )
        if self._wedges is not None:
            # A path with no wedge gets the last one, which is never looked at.
            ours, theirs = self._wedges[paths.wedge], buffer.diffracting_wedges
            theirs.prim0, theirs.primn = integers(ours.triangle), integers(ours.other_triangle)
            theirs.o, theirs.length = _points(ours.start_m), floats(ours.length_m)
            theirs.e_hat = mi.Vector3f(_points(ours.along))
            theirs.n0, theirs.nn = mi.Normal3f(_points(ours.normal)), mi.Normal3f(_points(ours.other_normal))
        return buffer


def _points(xyz: np.ndarray) -> Any:
    return mi.Point3f(*map(floats, xyz.T))
