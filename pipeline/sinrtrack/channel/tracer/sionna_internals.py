"""Every use of what Sionna RT does not document. ``tests/channel/test_sionna_internals.py`` guards it."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from sinrtrack.channel.scene.backend import dr, floats, integers, mi, rt
from sinrtrack.sionna_version import DIRECTION_SETTERS

NO_TRIANGLE = -1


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


@dataclass
class SpecularPaths:
    """Paths as rows. A path with fewer bounces than the widest ends in NO_TRIANGLE."""

    bs: np.ndarray  # [path]
    target_m: np.ndarray  # [path, xyz]
    triangles: np.ndarray  # [path, bounce]
    vertices_m: np.ndarray  # [xyz, path, bounce]


_Buffer: Any = rt.path_solvers.paths_buffer.PathsBuffer


class _GuessBuffer(_Buffer):
    """Leaves out the image method's angles, whose reading of a vertex makes Dr.Jit trace every ray twice.

    The method's only other reading of this buffer's vertices is for diffuse paths.
    """

    def get_vertex(self, depth: Any, active: Any) -> Any:
        return mi.Point3f(0)


for _setter in DIRECTION_SETTERS:
    setattr(_GuessBuffer, _setter, lambda self, direction, active: None)


class SpecularSolver:
    """The last two stages of ``PathSolver``, run on paths of our choosing."""

    def __init__(self, scene: Any, numbers: TriangleNumbers) -> None:
        self._scene = scene
        self._numbers = numbers
        self._image_method = rt.path_solvers.image_method.ImageMethod()
        self._field_calculator = rt.path_solvers.field_calculator.FieldCalculator()
        self._sources, self._orientations, *_ = scene.sources(True, False)
        dr.make_opaque(self._sources, self._orientations)

    def correct(self, guesses: SpecularPaths) -> tuple[np.ndarray, SpecularPaths]:
        """Which guesses are real paths, and those paths. A guess needs only some point of each triangle."""
        buffer = self._buffer(guesses, valid=False)
        targets = mi.Point3f(*map(floats, guesses.target_m.T))
        buffer = self._image_method(self._scene.mi_scene, buffer, False, False, self._sources, targets)
        tensors = (buffer.shapes, buffer.primitives, buffer.vertices_x, buffer.vertices_y, buffer.vertices_z)
        dr.eval(buffer.valid, tensors)
        rows = np.flatnonzero(buffer.valid.numpy())
        handles, faces, *vertices_m = (tensor.numpy()[rows] for tensor in tensors)
        triangles = self._numbers.from_drjit(handles, faces)
        return rows, SpecularPaths(guesses.bs[rows], guesses.target_m[rows], triangles, np.array(vertices_m))

    def amplitudes(self, paths: SpecularPaths) -> np.ndarray:
        """Each real path's coefficient at the array's centre, without its delay.

        The axes are [path, ue_antenna, bs_polarization].
        """
        buffer = self._field_calculator(
            wavelength=self._scene.wavelength,
            paths=self._buffer(paths, valid=True),
            samples_per_src=1,
            diffraction=False,
            src_positions=self._sources,
            tgt_positions=mi.Point3f(*map(floats, paths.target_m.T)),
            src_orientations=self._orientations,
            tgt_orientations=dr.zeros(mi.Point3f, len(paths.bs)),
            src_antenna_patterns=self._scene.tx_array.antenna_pattern.patterns,
            tgt_antenna_patterns=self._scene.rx_array.antenna_pattern.patterns,
        )
        dr.eval(buffer.a)
        return np.moveaxis([[a.real.numpy() + 1j * a.imag.numpy() for a in row] for row in buffer.a], 2, 0)

    def _buffer(self, paths: SpecularPaths, valid: bool) -> Any:
        count, depth = shape = paths.triangles.shape
        buffer = (_Buffer if valid else _GuessBuffer)(count, depth, False)
        handles, faces = self._numbers.to_drjit(paths.triangles)
        kinds = np.where(paths.triangles == NO_TRIANGLE, rt.InteractionType.NONE, rt.InteractionType.SPECULAR)
        buffer._valid = dr.full(mi.Bool, valid, count)
        buffer._src_indices = integers(paths.bs)
        buffer._tgt_indices = dr.arange(mi.UInt, count)
        buffer._interaction_types = mi.TensorXu(integers(kinds), shape)
        buffer._shapes = mi.TensorXu(integers(handles), shape)
        buffer._primitives = mi.TensorXu(integers(faces), shape)
        buffer._probs = dr.ones(mi.TensorXf, shape)
        buffer._vertices_x, buffer._vertices_y, buffer._vertices_z = (
            mi.TensorXf(floats(coordinate), shape) for coordinate in paths.vertices_m
        )
        return buffer
