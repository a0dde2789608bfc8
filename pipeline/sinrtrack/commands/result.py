"""A finished run, read back from its folder."""

import base64
import html
import io
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sinrtrack.commands.run_folder import MANIFEST
from sinrtrack.errors import SinrtrackError, require_choice, suggest
from sinrtrack.files import FORMAT_VERSION, require_known_format, write_bytes

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from sinrtrack.traces.channels import Channels

PathLike = str | os.PathLike[str]

READ_AT_ONCE_BYTES = 16_000_000
SHOWN_ROWS = 20  # a longer table is a figure's numbers, or has a row for each UE


@dataclass(frozen=True)
class Figure:
    """A run's figure. Jupyter shows it; the folder has it as PNG and as PDF."""

    path: Path | None  # None if it was drawn on request, and not written
    png: bytes = field(repr=False)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return self.png, {"width": int.from_bytes(self.png[16:20]) // 2}


class Run:
    """The arrays, tables and figures of one run. It never shows those of a later run in the same folder.

    Attributes:
        folder: Where its files are.
        manifest: What ``manifest.json`` holds: the config, the versions, the stages and the claims.
        tables: The names that ``table`` takes.
        figures: The names that ``figure`` takes.
    """

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder).expanduser().absolute()
        try:
            self._stamp = (self.folder / MANIFEST).read_bytes()
            self.manifest: dict[str, Any] = json.loads(self._stamp)
            version = self.manifest["format_version"]
            names = [Path(name) for name in self.manifest["files"]] if version == FORMAT_VERSION else []
        except (OSError, ValueError, KeyError, TypeError):
            raise SinrtrackError(
                f"{self.folder} has no readable {MANIFEST}: give the folder of a finished run"
            ) from None
        require_known_format(self.folder / MANIFEST, version)
        self.tables = [name.stem for name in names if name.suffix == ".csv"]
        self.figures = [name.stem for name in names if name.suffix == ".png"]
        self._paths = {name.name: self.folder / name.name for name in names}
        self._held = {
            name: path.read_bytes()
            for name, path in self._paths.items()
            if path.suffix in (".csv", ".png", ".nc") and os.access(path, os.R_OK) and name != "paths.nc"
            if path.stat().st_size <= READ_AT_ONCE_BYTES
        }

    @cached_property
    def traces(self) -> "xr.Dataset":
        """The true SINR as ``sinr_db[ue, slot]``, and where the UEs were."""
        return self._dataset("traces.nc")

    @cached_property
    def channels(self) -> "Channels":
        """The MIMO channels of a ray-traced run with ``tracer.keep_paths=true``."""
        from sinrtrack.traces.channels import Channels

        if "paths.nc" not in self._paths:
            raise SinrtrackError("this run kept no paths: use traces=raytraced and tracer.keep_paths=true")
        self._read("paths.nc", lambda stream: None)  # refuses the file of a later run
        return Channels(self._paths["paths.nc"], self.traces)

    @cached_property
    def feedback(self) -> "xr.Dataset":
        """``mcs``, ``nack``, ``cqi`` and the scheme's own estimate, as ``[scheme, ue, slot]``."""
        return self._dataset("feedback.nc")

    @cached_property
    def estimates(self) -> "xr.Dataset":
        """Each estimator's SINR on each scheme's feedback, as ``[scheme, ue, slot]``."""
        return self._dataset("estimates.nc")

    @cached_property
    def decisions(self) -> "xr.Dataset":
        """A comparison's slots as ``[condition, scheme, ue, slot]``, in the conditions that ``record`` named.

        It has the true ``sinr_db``, ``mcs``, ``attempt``, ``nack``, ``cqi`` and the scheme's ``estimate_db``.
        """
        return self._dataset("decisions.nc")

    def time_line(
        self,
        condition: str,
        ue: int = 0,
        schemes: Sequence[str] | None = None,
        slots: range | None = None,
        out: PathLike | None = None,
    ) -> Figure:
        """Draw one UE's SINR, and the MCS and outcome of each scheme's blocks.

        Args:
            condition: One that the comparison's ``record`` named.
            ue: The UE, counted from 0.
            schemes: Their names, or None for all.
            slots: Such as ``range(1000, 1500)``. The default is the first 600.
            out: A ``.png`` or ``.pdf`` file to write, or ``.csv`` for the numbers.
        """
        import xarray as xr

        from sinrtrack.results.time_line import draw_recorded

        def draw(stream: Any) -> dict[str, bytes]:
            with xr.open_dataset(stream, engine="h5netcdf") as decisions:  # only this UE is read
                return draw_recorded(decisions, condition, ue, schemes, slots)

        self._require("decisions.nc")
        files, path = self._read("decisions.nc", draw), None if out is None else Path(out).expanduser()
        if path:
            require_choice("the ending of out", path.suffix, (".png", ".pdf", ".csv"))
            write_bytes(path, files[f"time_line{path.suffix}"])
        return Figure(path, files["time_line.png"])

    def table(self, name: str) -> "pd.DataFrame":
        """The table called ``name``, or that figure's numbers, with the columns of its CSV file."""
        import pandas as pd

        # A scheme may well be called "NA" or "None".
        options = {"keep_default_na": False, "na_values": ["", "nan"]}
        return self._read(self._file("table", name, self.tables, ".csv"), pd.read_csv, **options)

    def figure(self, name: str) -> Figure:
        """The figure called ``name``, which a notebook shows."""
        file = self._file("figure", name, self.figures, ".png")
        return Figure(self.folder / file, self._read(file, lambda stream: stream.read()))

    def __repr__(self) -> str:
        return f"Run({str(self.folder)!r}, tables={self.tables}, figures={self.figures})"

    def _repr_html_(self) -> str:
        parts = [f"<p>The run in <code>{html.escape(str(self.folder))}</code></p>"]
        for name in sorted(self.tables, key=lambda name: name in self.figures):
            parts.append(f"<h4>{html.escape(name)}</h4>")
            if f"{name}.png" in self._held:
                png, size = self.figure(name)._repr_png_()
                source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
                parts.append(f'<img alt="{html.escape(name)}" width="{size["width"]}" src="{source}">')
            if len(table := self.table(name)) <= SHOWN_ROWS:
                cells = table.to_html(index=False, na_rep="", float_format="{:.3f}".format)
                parts.append(f'<div style="overflow-x: auto">{cells}</div>')
            else:
                parts.append(f"<p><code>table({html.escape(repr(name))})</code> has {len(table):,} rows.</p>")
        return "\n".join(parts)

    def _file(self, kind: str, name: str, known: list[str], suffix: str) -> str:
        stem = str(name).removesuffix(suffix)
        if stem not in known:
            remedy = suggest(stem, known) if known else "run it again with studies.only=null"
            raise SinrtrackError(f"this run has no {kind} named {name!r}: {remedy}")
        return stem + suffix

    def _dataset(self, file: str) -> "xr.Dataset":
        import xarray as xr

        self._require(file)
        return self._read(file, xr.load_dataset, engine="h5netcdf")

    def _require(self, file: str) -> None:
        if file not in self._paths:
            maker = "compare with record=[CONDITION]" if file == "decisions.nc" else "sinrtrack.run"
            raise SinrtrackError(f"this run made no {file}: {maker} makes it")

    def _read(self, file: str, reader: Any, **options: Any) -> Any:
        path = self._paths[file]
        try:
            if file in self._held:
                return reader(io.BytesIO(self._held[file]), **options)
            with path.open("rb") as stream:
                if (self.folder / MANIFEST).read_bytes() == self._stamp:
                    return reader(stream, **options)
        except SinrtrackError:
            raise
        except (OSError, ValueError, KeyError):
            raise SinrtrackError(f"{path} is missing or damaged: copy it again, or repeat the run") from None
        raise SinrtrackError(f"a later run has replaced {path}: give each run a folder of its own")


def open_run(folder: PathLike) -> Run:
    """Read back the results of ``run``, ``compare`` or ``trace``, started from the shell or from Python.

    Args:
        folder: The finished run's folder, such as ``outputs/paper``.

    Examples:
        >>> import sinrtrack
        >>> _ = sinrtrack.trace(["traces=ar1", "ues.count=2", "execution.workers=1"], out="outputs/mine")
        >>> open_run("outputs/mine").traces.sinr_db.shape
        (2, 3000)
    """
    return Run(folder)
