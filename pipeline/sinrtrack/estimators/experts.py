"""Self-tuning by expert advice: Fixed-Share (Algorithm 3) and Follow-the-Leader.

Beside the bank of experts, kernels take a ``rule`` vector and a ``scores`` matrix with a column for
each expert: its weight, its last loss, its total loss, and then a ring of its past estimates.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np

from sinrtrack.estimators.feedback import MAX_DB, MIN_DB, checked_feedback
from sinrtrack.estimators.oco import CURVES, SINR, OcoEstimator, bank_of, clipped_bler, step
from sinrtrack.link.bler import BlerModel
from sinrtrack.support.compiled import kernel
from sinrtrack.support.errors import SinrtrackError, require_choice, require_integer, require_number
from sinrtrack.support.limits import MAX_DELAY

LOSSES = ("threshold", "cross_entropy")
MAX_EXPERTS = 10_000
MIN_WEIGHT = 1e-300  # so that even with μ = 0 an expert can come back

EPSILON, MU, CROSS_ENTROPY, FOLLOWS_LEADER, UNIT_PENALTY, ESTIMATE, UPDATES = range(7)  # of a rule
WEIGHT, LOSS, TOTAL_LOSS, PAST = range(4)  # the rows of the scores


@kernel(inline="always")
def _loss(bank: np.ndarray, n: int, rule: np.ndarray, sinr_db: float, mcs: int, nack: int) -> float:
    if rule[CROSS_ENTROPY]:
        bler = clipped_bler(bank, n, sinr_db, mcs)
        return -math.log(bler if nack else 1 - bler)
    # |y − BLER| > 0.5 exactly when the estimate is on the wrong side of the curve's centre.
    margin_db = sinr_db - bank[n, np.uint64(CURVES + 2 * mcs)]
    return 1.0 if (margin_db if nack else -margin_db) > 0 else 0.0


@kernel(inline="always")
def _share(rule: np.ndarray, scores: np.ndarray) -> None:
    """Algorithm 3, lines 7 to 9."""
    count = scores.shape[1]
    least = math.inf
    for n in range(count):
        least = min(least, scores[LOSS, n])
    total = 0.0
    for n in range(count):
        excess = scores[LOSS, n] - least  # normalising cancels the shift, which averts underflow
        if rule[CROSS_ENTROPY]:
            scores[WEIGHT, n] *= math.exp(-rule[EPSILON] * excess)
        else:
            scores[WEIGHT, n] *= rule[UNIT_PENALTY] if excess else 1.0
        total += scores[WEIGHT, n]
    kept, shared = (1 - rule[MU]) / total, rule[MU] / count
    for n in range(count):
        scores[WEIGHT, n] = max(kept * scores[WEIGHT, n] + shared, MIN_WEIGHT)


@kernel(inline="always")
def _follow(scores: np.ndarray) -> None:
    leader = 0
    for n in range(scores.shape[1]):
        scores[TOTAL_LOSS, n] += scores[LOSS, n]
        scores[WEIGHT, n] = 0.0
        if scores[TOTAL_LOSS, n] < scores[TOTAL_LOSS, leader]:
            leader = n
    scores[WEIGHT, leader] = 1.0


@kernel(inline="always")
def learn(
    bank: np.ndarray, rule: np.ndarray, scores: np.ndarray, lag: int, mcs: int, nack: int, cqi: int
) -> None:
    """Take feedback on a block that was sent ``lag`` − 1 updates ago."""
    ring = len(scores) - PAST
    updates = int(rule[UPDATES]) + 1
    then, now = np.uint64(PAST + (updates - lag) % ring), np.uint64(PAST + updates % ring)
    for n in range(len(bank)):
        scores[LOSS, n] = _loss(bank, n, rule, scores[then, n], mcs, nack)
    step(bank, mcs, nack, cqi)
    if rule[FOLLOWS_LEADER]:
        _follow(scores)
    else:
        _share(rule, scores)
    estimate = 0.0
    for n in range(len(bank)):  # line 5
        estimate += scores[WEIGHT, n] * bank[n, SINR]
        scores[now, n] = bank[n, SINR]
    rule[ESTIMATE] = min(max(estimate, MIN_DB), MAX_DB)
    rule[UPDATES] = updates


class ExpertMix:
    """What the two rules share. The experts are copied: the objects passed in do not change."""

    def __init__(
        self, experts: Iterable[OcoEstimator], delay: int, loss: str, epsilon: float, mu: float, leader: bool
    ) -> None:
        experts = list(experts) if isinstance(experts, Iterable) else []
        if not 1 <= len(experts) <= MAX_EXPERTS or not all(isinstance(one, OcoEstimator) for one in experts):
            raise SinrtrackError(f"experts must be a list of 1 to {MAX_EXPERTS:,} OcoEstimator objects")
        if len({len(expert._bler.center_db) for expert in experts}) > 1:
            raise SinrtrackError("the experts have different numbers of MCSs: build them on one MCS table")
        require_choice("loss", loss, LOSSES)
        self._bler = experts[0]._bler
        self._delay = require_integer("delay", delay, 1, MAX_DELAY)
        self._bank = bank_of(experts)
        self._scores = np.zeros((PAST + self._delay, len(experts)))
        self._scores[WEIGHT] = np.arange(len(experts)) == 0 if leader else 1 / len(experts)
        self._scores[PAST:] = self._bank[:, SINR]
        start_db = self._bank[0, SINR] if leader else self._bank[:, SINR].mean()
        self._rule = np.array([epsilon, mu, loss == "cross_entropy", leader, math.exp(-epsilon), start_db, 0])

    def update(self, mcs: int, nack: bool, cqi: int | None = None) -> None:
        """Learn from one transmission's feedback. Call it in the order of transmission."""
        learn(
            self._bank, self._rule, self._scores, self._delay, *checked_feedback(self._bler, mcs, nack, cqi)
        )

    @property
    def sinr_db(self) -> float:
        """The estimate for the next transmission."""
        return self._rule.item(ESTIMATE)

    @property
    def weights(self) -> np.ndarray:
        """Each expert's share of the estimate."""
        return self._scores[WEIGHT].copy()


class FixedShare(ExpertMix):
    """A weighted mean of experts that follows the best one as it changes (Maggi et al., Algorithm 3).

        w ← w exp(−ε loss), normalised;   w ← (1 − μ) w + μ / N

    The feedback of slot t is first usable for slot t + ``delay``. Each expert is scored on the estimate
    that it had made for slot t. ``loss`` is "threshold" (1 if |y − BLER| > 0.5) or "cross_entropy".
    """

    def __init__(
        self,
        experts: Iterable[OcoEstimator],
        epsilon: float = 1.0,
        mu: float = 5e-4,
        delay: int = 1,
        *,
        loss: str = "threshold",
    ) -> None:
        epsilon, mu = require_number("epsilon", epsilon, 0), require_number("mu", mu, 0, 1)
        super().__init__(experts, delay, loss, epsilon, mu, leader=False)


class FollowTheLeader(ExpertMix):
    """The expert with the least loss so far; the first listed, in a tie. Arguments as for ``FixedShare``."""

    def __init__(self, experts: Iterable[OcoEstimator], delay: int = 1, *, loss: str = "threshold") -> None:
        super().__init__(experts, delay, loss, 0.0, 0.0, leader=True)


def expert_grid(
    bler: BlerModel, alpha: Sequence[float], beta: Sequence[float], eta: Sequence[float], **options: Any
) -> list[OcoEstimator]:
    """An expert for each combination, η varying fastest."""
    return [OcoEstimator(bler, *point, **options) for point in product(alpha, beta, eta)]


def grid_fixed_share(
    bler: BlerModel,
    delay: int,
    alpha: Sequence[float] | float,
    beta: Sequence[float] | float,
    eta: Sequence[float] | float,
    momentum: str = "nesterov",
    epsilon: float = 1.0,
    mu: float = 5e-4,
    loss: str = "threshold",
) -> FixedShare:
    """Fixed-Share over a grid of experts, as a config describes it. A lone value is a list of one."""
    axes: list[Any] = [
        list(axis) if isinstance(axis, list | tuple) else [axis] for axis in (alpha, beta, eta)
    ]
    require_integer("the number of experts", math.prod(map(len, axes)), 1, MAX_EXPERTS)
    return FixedShare(expert_grid(bler, *axes, momentum=momentum), epsilon, mu, delay, loss=loss)


def table1_experts(bler: BlerModel) -> list[OcoEstimator]:
    return expert_grid(bler, alpha=[0], beta=[0, 0.15, 0.3], eta=[0.5, 1, 2, 3])


def table1_estimator(bler: BlerModel, delay: int) -> FixedShare:
    """The paper's 12 experts. Give it no CQI: a report would switch off their momentum."""
    return FixedShare(table1_experts(bler), delay=delay)


def mix_state(mix: ExpertMix, max_lag: int = 0) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A copy of (bank, rule, scores) of an unused mix, with a ring long enough for ``max_lag``."""
    longer = np.repeat(mix._scores[-1:], max(max_lag - mix._delay, 0), axis=0)
    return mix._bank.copy(), mix._rule.copy(), np.concatenate([mix._scores, longer])
