"""The BLER stage: fit Sionna SYS's tables, and make the true link and the believed one."""

from pathlib import Path

import numpy as np

from sinrtrack.config.settings import LinkConfig
from sinrtrack.engine.job import Arrays, Job
from sinrtrack.link.bler import BlerModel, Fits, shipped_fits
from sinrtrack.link.true_link import TrueLink
from sinrtrack.sionna_version import HAS_PHY_AND_SYS


def curve_jobs(mcs_table: int) -> dict[int, Job]:
    """Tables 1 and 2, which every ``bler_curves.csv`` holds, and the table in use."""
    tables = (1, 2, mcs_table)
    if HAS_PHY_AND_SYS:
        return {table: Job("bler_curves", fit_curves, mcs_table=table) for table in tables}
    return {table: Job("bler_curves", keep_curves, **shipped_fits()[table]._asdict()) for table in tables}


def keep_curves(**fits: np.ndarray) -> Arrays:
    """The shipped fits stand in where there are no tables to fit."""
    return fits


def fit_curves(mcs_table: int) -> Arrays:
    from sinrtrack.link.fit import fit_table

    return fit_table(mcs_table)._asdict()


def ldpc_job() -> Job:
    """Fitting the shipped counts takes a second, which a cached run should not pay."""
    return Job("bler_curves", fit_ldpc)


def fit_ldpc() -> Arrays:
    from sinrtrack.ldpc.curves import ldpc_link

    return {"log_odds": ldpc_link().log_odds}


def believed_curves(fits: dict[int, Fits], link: LinkConfig) -> BlerModel:
    return BlerModel(*fits[link.mcs_table].at(link.believed_cbs), mcs_table=link.mcs_table)


def true_link(fits: dict[int, Fits], link: LinkConfig) -> TrueLink:
    if link.curves == "ldpc":
        from sinrtrack.ldpc.curves import ldpc_link

        return ldpc_link(Path(link.file) if link.file else None)
    return TrueLink.from_sigmoids(link.mcs_table, *fits[link.mcs_table].at(link.true_cbs))
