"""Draw a surveyed scene from above. Nothing here loads Mitsuba."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from sinrtrack.channel.scene.grid import Grid

SINR_RANGE_DB = (-10, 30)
MOST_LABELS = 30
_BUILDING, _UNMAPPED, _UNREACHED, _SITE, _UE = "#b4b4b4", "#ffffff", "#f3e9dc", "#111111", "#d7301f"
_FAULT = "#ffd400"
# The most that is shown beyond the sites and the routes.
_SURROUNDINGS_M = 230
_HALO = [withStroke(linewidth=2.2, foreground="white")]


def draw_scene(
    figure: Figure,
    survey: dict[str, np.ndarray],
    routes_m: Sequence[np.ndarray] = (),
    labels: Sequence[str] = (),
    faults_m: Sequence[np.ndarray] | np.ndarray = (),
) -> None:
    """Buildings, coverage and sites; each route through its ``[corner, xyz]``; and the points at fault."""
    axes = figure.add_subplot()
    axes.set_facecolor(_UNMAPPED)
    grid, sinr_db = Grid.of(survey), _fill_under_walls(survey)
    shades = ListedColormap(colormaps["YlGnBu"](np.linspace(0.08, 0.85, 256)))
    cells: dict[str, Any] = {"origin": "lower", "extent": _extent(grid), "interpolation": "nearest"}
    unreached = np.ma.masked_array(np.zeros(grid.shape), ~np.isneginf(sinr_db))
    axes.imshow(unreached, cmap=ListedColormap([_UNREACHED]), **cells)
    coverage = axes.imshow(sinr_db, cmap=shades, clim=SINR_RANGE_DB, **cells)
    figure.colorbar(
        coverage, cax=axes.inset_axes((1.03, 0, 0.03, 1)), extend="both", label="Mean SINR, strongest BS (dB)"
    )

    is_built = survey["drawing_is_built"]
    pixels = Grid(survey["drawing_origin_m"], float(survey["drawing_pixel_m"]), is_built.shape)
    west, east, south, north = view = _extent(pixels)
    buildings = np.ma.masked_array(np.zeros(is_built.shape), ~is_built)
    axes.imshow(buildings, cmap=ListedColormap([_BUILDING]), origin="lower", extent=view)
    legend: list[Line2D | Patch] = [Patch(color=_BUILDING, label="Building")]
    if unreached.count():
        legend.append(Patch(color=_UNREACHED, label="No path"))
    legend += _draw_terrain(axes, grid, survey["ground_m"])

    shown_m = survey["bs_position_m"][:, :2]
    if len(routes_m):
        legend.append(_draw_routes(axes, [corners_m[:, :2] for corners_m in routes_m]))
        shown_m = np.vstack([shown_m, np.concatenate(routes_m)[:, :2]])
    for label, corners_m in zip(labels, routes_m, strict=False):
        style: dict[str, Any] = {"color": _UE, "fontsize": "small", "path_effects": _HALO, "zorder": 5}
        axes.annotate(label, tuple(corners_m[0, :2]), (3, 3), textcoords="offset points", **style)
    if len(faults_m):
        x_m, y_m, _ = np.transpose(faults_m)
        legend += axes.plot(x_m, y_m, "X", color=_FAULT, mec=_SITE, markersize=8, zorder=7, label="Fault")
    legend.append(_draw_sites(axes, survey["bs_position_m"], survey["bs_look_at_m"]))
    low_m, high_m = shown_m.min(axis=0) - 5, shown_m.max(axis=0) + 5
    low_m = np.clip([west, south], low_m - _SURROUNDINGS_M, low_m)
    high_m = np.clip([east, north], high_m, high_m + _SURROUNDINGS_M)
    axes.set(xlabel="x (m)", xlim=(low_m[0], high_m[0]), ylabel="y (m)", ylim=(low_m[1], high_m[1]))
    axes.grid(False)
    axes.legend(
        handles=legend,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=len(legend),
        frameon=False,
        fontsize="small",
        columnspacing=1.2,
        handlelength=1.5,
    )


def _extent(grid: Grid) -> tuple[float, float, float, float]:
    (west, south), (rows, columns) = grid.origin_m, grid.shape
    return west, west + columns * grid.cell_m, south, south + rows * grid.cell_m


def _fill_under_walls(survey: dict[str, np.ndarray]) -> np.ndarray:
    """A cell whose centre is indoors takes a neighbour's value, so that the colour reaches the walls."""
    sinr_db, indoors = survey["map_sinr_db"].copy(), np.isnan(survey["ground_m"])
    padded = np.pad(sinr_db, 1, constant_values=np.nan)
    for neighbour in (padded[1:-1, 2:], padded[1:-1, :-2], padded[2:, 1:-1], padded[:-2, 1:-1]):
        sinr_db = np.where(indoors & np.isnan(sinr_db), neighbour, sinr_db)
    return sinr_db


def _draw_terrain(axes: Axes, grid: Grid, ground_m: np.ndarray) -> list[Line2D]:
    relief_m = np.nanmax(ground_m) - np.nanmin(ground_m)
    if relief_m < 5 or min(grid.shape) < 2:
        return []
    step_m = next((step for step in (2, 5, 10, 20, 50) if relief_m / step <= 15), 100)
    levels = step_m * np.arange(np.ceil(np.nanmin(ground_m) / step_m), np.nanmax(ground_m) / step_m)
    axes.contour(ground_m, levels, extent=_extent(grid), origin="lower", colors="#6b4a2b", linewidths=0.5)
    return [Line2D([], [], color="#6b4a2b", linewidth=0.7, label=f"Ground, every {step_m} m")]


def _draw_routes(axes: Axes, routes_m: list[np.ndarray]) -> Line2D:
    width = 1.2 if len(routes_m) <= 300 else 0.5
    lines = LineCollection(routes_m, colors=_UE, linewidths=width, zorder=3)
    x_m, y_m = np.transpose([corners_m[0] for corners_m in routes_m])
    dots = axes.scatter(x_m, y_m, s=6 * width**2, color=_UE, edgecolors="white", linewidths=0.3, zorder=4)
    axes.add_collection(lines)
    for artist in (lines, dots):
        artist.set_rasterized(sum(map(len, routes_m)) > 10_000)
    return Line2D([], [], color=_UE, marker="o", markersize=3, label="UE, from its start")


def _draw_sites(axes: Axes, position_m: np.ndarray, look_at_m: np.ndarray) -> Line2D:
    for index, (site_m, target_m) in enumerate(zip(position_m[:, :2], look_at_m[:, :2], strict=True)):
        heading = np.arctan2(*(target_m - site_m)[::-1])
        ahead = np.array([np.cos(heading), np.sin(heading)])
        # The label stands at the far end of a short stroke that shows where the array faces.
        axes.annotate(
            str(index),
            tuple(site_m),
            tuple(20 * ahead),
            textcoords="offset points",
            ha="center",
            va="center",
            fontweight="bold",
            color=_SITE,
            path_effects=_HALO,
            arrowprops={"arrowstyle": "<|-", "color": _SITE, "shrinkA": 0, "shrinkB": 0, "lw": 1},
            zorder=5,
        )
    x_m, y_m, _ = position_m.T
    return axes.plot(x_m, y_m, "o", color=_SITE, mec="white", zorder=6, label="BS and its heading")[0]
