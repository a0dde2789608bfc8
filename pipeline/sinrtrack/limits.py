"""Size limits, well above real use."""

import os
import shutil
from pathlib import Path

from sinrtrack.errors import SinrtrackError

MAX_UES = 1_000_000
MAX_SLOTS = 1_000_000
MAX_DELAY = 100_000  # slots


def require_space(ues: int, slots: int, sample_bytes: int, folder: Path, cache: Path) -> None:
    """Refuse a job whose arrays cannot fit on the disk, once in its ``folder`` and once in the ``cache``."""
    size = ues * slots * sample_bytes
    places = [_existing(folder), _existing(cache)]
    share_a_disk = places[0].stat().st_dev == places[1].stat().st_dev
    for place in places:
        needed, free = size * (2 if share_a_disk else 1), shutil.disk_usage(place).free
        if needed > free and (share_a_disk or place is places[1]):
            # A job that is repeated or resumed finds its arrays in the cache.
            needed -= min(size, sum(path.stat().st_size for path in cache.glob("*/*.npz")))
        if needed > free:
            raise SinrtrackError(
                f"{ues:,} UEs of {slots:,} slots need at least {_size_text(needed)} of disk, and {place} has "
                f"{_size_text(free)} free: lower ues.count or num_slots, or move cache_dir and hydra.run.dir"
            )


def _existing(path: Path) -> Path:
    path = path.absolute()
    return next(folder for folder in (path, *path.parents) if os.access(folder, os.F_OK))


def _size_text(size: int) -> str:
    power = min(max((len(str(size)) - 1) // 3, 2), 4)
    return f"{size / 1000**power:,.1f} {'MGT'[power - 2]}B"
