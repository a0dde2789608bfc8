"""Ranges and size limits of a config, checked before any work starts."""

from sinrtrack.config.schema import CompareConfig, Config
from sinrtrack.config.settings import StudiesConfig
from sinrtrack.errors import SinrtrackError, require_choice, require_integer, require_number
from sinrtrack.estimators.feedback import MAX_DB, MIN_DB
from sinrtrack.limits import MAX_DELAY, MAX_SLOTS, MAX_UES
from sinrtrack.link.tables import MCS_TABLES

MIN_SLOTS = 2
MAX_BLOCK_SAMPLES = 10_000_000


def check_config(config: Config) -> None:
    """All but the scene, the traces and the algorithms, which their own modules check."""
    least = 0 if config.traces.source == "file" or config.ues.routes else None
    require_integer("seed", config.seed, 0, 2**31 - 1)
    if config.ues.count != least:
        require_integer("ues.count", config.ues.count, 1, MAX_UES)
    if config.num_slots != least:
        require_integer("num_slots", config.num_slots, MIN_SLOTS, MAX_SLOTS)
    require_number("radio.subcarrier_spacing_khz", config.radio.subcarrier_spacing_khz, 1)

    link = config.link
    require_choice("link.curves", link.curves, ("sigmoid", "ldpc"))
    require_choice("link.mcs_table", link.mcs_table, MCS_TABLES)
    require_integer("link.true_cbs", link.true_cbs, 1, 10**7)
    require_integer("link.believed_cbs", link.believed_cbs, 1, 10**7)
    if link.curves == "ldpc" and not link.has_ldpc_curves:
        raise SinrtrackError(
            "link=ldpc has curves for link.mcs_table=2 and link.true_cbs=1000 only: use those"
        )
    if link.file and link.curves != "ldpc":
        raise SinrtrackError("link.file holds LDPC curves: add link=ldpc")

    feedback = config.feedback
    require_integer("feedback.delay", feedback.delay, 1, MAX_DELAY)
    if feedback.bler_target is not None:
        require_number("feedback.bler_target", feedback.bler_target, 1e-6, 0.99)
    require_integer("feedback.cqi_period", feedback.cqi_period, 0, MAX_SLOTS)
    require_integer("feedback.cqi_noise", feedback.cqi_noise, 0, 15)

    if config.execution.workers is not None:
        require_integer("execution.workers", config.execution.workers, 1, 1024)
    require_integer(
        "execution.block_ues", config.execution.block_ues, 1, MAX_BLOCK_SAMPLES // (config.num_slots or 1)
    )
    if isinstance(config, CompareConfig):
        require_integer("cell.ues_per_bs", config.cell.ues_per_bs, 1, MAX_UES)
        require_integer("leaderboard.tuning_ues", config.leaderboard.tuning_ues, 1, MAX_UES)
        require_number("leaderboard.warm_up_s", config.leaderboard.warm_up_s, 0, 60)
    else:
        require_choice("studies.dataset", config.studies.dataset, config.scheme)
        _check_studies(config.studies, config.num_slots or MAX_SLOTS)


def _check_studies(studies: StudiesConfig, num_slots: int) -> None:
    require_integer("studies.skip_slots", studies.skip_slots, 0, num_slots - 1)
    require_integer("studies.tuning_ues", studies.tuning_ues, 0, MAX_UES)
    if studies.replay_delay is not None:
        require_integer("studies.replay_delay", studies.replay_delay, 1, MAX_DELAY)
    if studies.fig3.cqi_period is not None:
        require_integer("studies.fig3.cqi_period", studies.fig3.cqi_period, 0, MAX_SLOTS)
    surge = studies.fig1
    require_number("studies.fig1.before_db", surge.before_db, MIN_DB, MAX_DB - 1)
    require_number("studies.fig1.after_db", surge.after_db, surge.before_db + 1, MAX_DB)
    require_number("studies.fig1.eta", surge.eta, 0, 100)
    require_number("studies.fig1.beta", surge.beta, 0, 1)
    require_number("studies.fig1.bler_target", surge.bler_target, 1e-6, 0.99)
    require_integer("studies.fig1.repeats", surge.repeats, 1, 100_000)
    require_integer("studies.fig3.cqi_noise", studies.fig3.cqi_noise, 0, 15)
    _check_grid("studies.fig3.alpha", studies.fig3.alpha, 1, 20)
    _check_grid("studies.fig3.beta", studies.fig3.beta, 1, 20)
    _check_grid("studies.fig3.eta", studies.fig3.eta, 100, 20)
    probabilities = studies.fig4.probabilities
    _check_grid("studies.fig4.probabilities", probabilities, 1, 100)
    if probabilities != sorted(set(probabilities)) or probabilities[0] or 0.15 not in probabilities[:-1]:
        raise SinrtrackError(
            f"studies.fig4.probabilities is {probabilities}: the claims are judged at 0, at 0.15 and "
            "beyond, so give rising values that include those"
        )


def _check_grid(name: str, values: list[float], high: float, longest: int) -> None:
    require_integer(f"the length of {name}", len(values), 1, longest)
    for value in values:
        require_number(f"a value of {name}", value, 0, high)
