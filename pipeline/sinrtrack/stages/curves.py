"""The BLER stage: fit Sionna SYS's tables, and make the true link and the believed one."""

from pathlib import Path

from sinrtrack.config.settings import LinkConfig
from sinrtrack.engine.job import Arrays, Job
from sinrtrack.link.bler import BlerModel, Fits
from sinrtrack.link.tables import MCS_TABLES
from sinrtrack.link.true_link import TrueLink


def curve_jobs() -> dict[int, Job]:
    return {mcs_table: Job("bler_curves", fit_curves, mcs_table=mcs_table) for mcs_table in MCS_TABLES}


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
