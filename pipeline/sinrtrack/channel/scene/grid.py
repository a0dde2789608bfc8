"""The square cells that the maps and the index of beams share."""

from dataclasses import dataclass

import numpy as np

from sinrtrack.errors import SinrtrackError

MAX_CELLS = 4_000_000
NO_BS = -1  # in the map of the BS that covers each cell


@dataclass(frozen=True)
class Grid:
    """Cells are numbered row by row, a row running along x."""

    origin_m: np.ndarray  # the corner with the lowest x and y
    cell_m: float
    shape: tuple[int, int]  # rows, columns

    @classmethod
    def covering(cls, low_m: np.ndarray, high_m: np.ndarray, cell_m: float) -> "Grid":
        columns, rows = (max(1, int(np.ceil(span / cell_m))) for span in (high_m - low_m)[:2])
        if rows * columns > MAX_CELLS:
            raise SinrtrackError(
                f"the scene's map would have {rows * columns:,} cells, over the limit of {MAX_CELLS:,}: "
                "raise scene.cell_size_m, or export a smaller area"
            )
        return cls(low_m[:2], float(cell_m), (rows, columns))

    @classmethod
    def of(cls, survey: dict[str, np.ndarray]) -> "Grid":
        rows, columns = survey["ground_m"].shape
        return cls(survey["origin_m"], float(survey["cell_size_m"]), (rows, columns))

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def centres_m(self, cells: np.ndarray) -> np.ndarray:
        row, column = np.divmod(cells, self.shape[1])
        return self.origin_m + (np.stack([column, row], axis=-1) + 0.5) * self.cell_m

    def cells(self, points_m: np.ndarray) -> np.ndarray:
        """The cell of each point, or the nearest one."""
        column, row = np.floor((points_m[:, :2] - self.origin_m) / self.cell_m).astype(int).T
        return np.ravel_multi_index((row, column), self.shape, mode="clip")
