"""Self-tuning by expert advice: Fixed-Share (Algorithm 3) and Follow-the-Leader."""

import math
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from sinrtrack.errors import SinrtrackError, require_choice, require_integer, require_number
from sinrtrack.estimators.feedback import MAX_DB, MIN_DB, checked_feedback
from sinrtrack.estimators.oco import OcoEstimator, algorithm_2, clipped_bler, records_of
from sinrtrack.estimators.stored import Versioned
from sinrtrack.jit.kernels import Record, kernel, subkernel
from sinrtrack.limits import MAX_DELAY
from sinrtrack.link.bler import BlerModel

LOSSES = ("threshold", "cross_entropy")
MAX_EXPERTS = 10_000
MIN_WEIGHT = 1e-300  # so that even with μ = 0 an expert can come back

RULE = np.dtype(
    [
        ("epsilon", float),
        ("mu", float),
        ("unit_penalty", float),  # exp(−ε)
        ("gamma", float),  # the estimate, in dB
        ("updates", int),
        ("cross_entropy", bool),
        ("follows_leader", bool),
        ("scores_latest", bool),
    ],
    align=True,
)


class Mix(NamedTuple):
    """The state of Algorithm 3. The last axis is the paper's n."""

    rule: np.ndarray  # one RULE
    experts: np.ndarray  # EXPERT
    w: np.ndarray
    loss: np.ndarray  # the last for Fixed-Share, the total for Follow-the-Leader
    past: np.ndarray  # a ring of the experts' estimates after each update; its length is a power of two


@subkernel
def _loss(rule: Record, expert: Record, gamma: float, u: int, y: int) -> float:
    """The paper's ℓ'."""
    if rule.cross_entropy:
        bler = clipped_bler(expert, gamma, u)
        return -math.log(bler if y else 1 - bler)
    # |y − BLER| > 0.5 exactly when the estimate is on the wrong side of the curve's centre.
    margin_db = gamma - expert.c[u]
    return 1.0 if (margin_db if y else -margin_db) > 0 else 0.0


@subkernel
def algorithm_3(mix: Mix, predicted: np.ndarray, u: int, y: int) -> None:
    """Lines 7 to 9. ``predicted`` holds each expert's estimate for the slot whose ``u`` and ``y`` came."""
    rule, w, loss, N = mix.rule[0], mix.w, mix.loss, len(mix.w)
    least, total = math.inf, 0.0
    for n in range(N):
        loss[n] = _loss(rule, mix.experts[n], predicted[n], u, y)
        least = min(least, loss[n])
    # Line 7: w ← w exp(−ε ℓ'). Normalising cancels the shift by the least loss, which averts underflow
    for n in range(N):
        if rule.cross_entropy:
            w[n] *= math.exp(-rule.epsilon * (loss[n] - least))
        else:
            w[n] *= rule.unit_penalty if loss[n] > least else 1.0
        total += w[n]
    # Lines 8 and 9: normalise, and redistribute
    kept, shared = (1 - rule.mu) / total, rule.mu / N
    for n in range(N):
        w[n] = max(kept * w[n] + shared, MIN_WEIGHT)


@subkernel
def _follow_the_leader(mix: Mix, predicted: np.ndarray, u: int, y: int) -> None:
    leader = 0
    for n in range(len(mix.w)):
        mix.loss[n] += _loss(mix.rule[0], mix.experts[n], predicted[n], u, y)
        mix.w[n] = 0.0
        if mix.loss[n] < mix.loss[leader]:
            leader = n
    mix.w[leader] = 1.0


@subkernel
def learn(mix: Mix, lag: int, u: int, y: int, cqi: int) -> None:
    """One pass of Algorithm 3, from line 6: the feedback on a block sent ``lag`` − 1 updates ago."""
    rule, last = mix.rule[0], len(mix.past) - 1
    rule.updates += 1
    lag = 1 if rule.scores_latest else lag
    predicted, latest = mix.past[(rule.updates - lag) & last], mix.past[rule.updates & last]
    if rule.follows_leader:
        _follow_the_leader(mix, predicted, u, y)
    else:
        algorithm_3(mix, predicted, u, y)
    for n in range(len(mix.w)):
        algorithm_2(mix.experts[n], u, y, cqi)
    # Line 5, for the next slot: γ = Σ w γ⁽ⁿ⁾
    gamma = 0.0
    for n in range(len(mix.w)):
        latest[n] = mix.experts[n].gamma
        gamma += mix.w[n] * latest[n]
    rule.gamma = min(max(gamma, MIN_DB), MAX_DB)


@kernel(_nrt=False)
def _update(lag: int, feedback: tuple[int, int, int], *mix: np.ndarray) -> None:
    """Numba tells the types of loose arrays faster than those in a named tuple."""
    learn(Mix(*mix), lag, *feedback)


class ExpertMix(Versioned):
    """What the two rules share. The experts are copied: the objects passed in do not change."""

    def __init__(
        self,
        experts: Iterable[OcoEstimator],
        delay: int,
        loss: str,
        scored_on: str,
        epsilon: float,
        mu: float,
        leader: bool,
    ) -> None:
        experts = list(experts) if isinstance(experts, Iterable) else []
        if not 1 <= len(experts) <= MAX_EXPERTS or not all(isinstance(one, OcoEstimator) for one in experts):
            raise SinrtrackError(f"experts must be a list of 1 to {MAX_EXPERTS:,} OcoEstimator objects")
        if len({len(expert._bler.center_db) for expert in experts}) > 1:
            raise SinrtrackError("the experts have different numbers of MCSs: build them on one MCS table")
        require_choice("loss", loss, LOSSES)
        require_choice("scored_on", scored_on, ("sent", "latest"))
        self._bler = experts[0]._bler
        self._delay = require_integer("delay", delay, 1, MAX_DELAY)
        records, count = records_of(experts), len(experts)
        start_db = records["gamma"][0] if leader else records["gamma"].mean()
        flags = loss == "cross_entropy", leader, scored_on == "latest"
        rule = (epsilon, mu, math.exp(-epsilon), start_db, 0, *flags)
        self._mix = Mix(
            rule=np.array([rule], RULE),
            experts=records,
            w=np.eye(1, count)[0] if leader else np.full(count, 1 / count),  # line 3
            loss=np.zeros(count),
            past=_ring(records, self._delay),
        )

    def update(self, mcs: int, nack: bool, cqi: int | None = None) -> None:
        """Learn from a block's ``mcs`` and ``nack``, and any ``cqi`` that came with it, in the order sent."""
        _update(self._delay, checked_feedback(self._bler, mcs, nack, cqi), *self._mix)

    @property
    def sinr_db(self) -> float:
        """The estimate for the next transmission."""
        return self._mix.rule["gamma"].item()

    @property
    def weights(self) -> np.ndarray:
        """Each expert's share of the estimate."""
        return self._mix.w.copy()


class FixedShare(ExpertMix):
    """A weighted mean of experts that follows the best one as it changes (Maggi et al., Algorithm 3).

        w ← w exp(−ε loss), normalised;   w ← (1 − μ) w + μ / N

    Args:
        experts: The N estimators, each with its own α, β and η. They are copied, and do not change.
        epsilon: The learning rate ε, which sets how much weight a mistake costs.
        mu: The share μ of the weight that is spread evenly after each update, from 0 to 1.
        delay: In slots. The feedback of slot t is first usable for slot t + ``delay``.
        loss: ``"threshold"``, which is 1 if the predicted BLER was over 0.5 away from the outcome and
            otherwise 0, or ``"cross_entropy"``.
        scored_on: ``"sent"`` scores an expert on the estimate that it had made for slot t, and ``"latest"``
            on its current one.

    Examples:
        The SINR is far above the first estimate, so the expert with the larger step gains weight.

        >>> mix = FixedShare([OcoEstimator(BlerModel.nr(), eta=eta) for eta in (0.1, 2)])
        >>> for _ in range(10):
        ...     mix.update(mcs=20, nack=False)
        >>> int(mix.weights.argmax())
        1
    """

    def __init__(
        self,
        experts: Iterable[OcoEstimator],
        epsilon: float = 1.0,
        mu: float = 5e-4,
        delay: int = 1,
        *,
        loss: str = "threshold",
        scored_on: str = "sent",
    ) -> None:
        epsilon, mu = require_number("epsilon", epsilon, 0), require_number("mu", mu, 0, 1)
        super().__init__(experts, delay, loss, scored_on, epsilon, mu, leader=False)


class FollowTheLeader(ExpertMix):
    """The estimate of the expert with the least loss so far. In a tie, the first listed leads.

    Args:
        experts: The estimators to choose from. They are copied, and do not change.
        delay: In slots. The feedback of slot t is first usable for slot t + ``delay``.
        loss: ``"threshold"`` or ``"cross_entropy"``, as for ``FixedShare``.
        scored_on: ``"sent"`` or ``"latest"``, as for ``FixedShare``.

    Examples:
        >>> leader = FollowTheLeader([OcoEstimator(BlerModel.nr(), eta=eta) for eta in (0.1, 2)])
        >>> for _ in range(10):
        ...     leader.update(mcs=20, nack=False)
        >>> leader.weights.tolist()
        [0.0, 1.0]
    """

    def __init__(
        self,
        experts: Iterable[OcoEstimator],
        delay: int = 1,
        *,
        loss: str = "threshold",
        scored_on: str = "sent",
    ) -> None:
        super().__init__(experts, delay, loss, scored_on, 0.0, 0.0, leader=True)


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
    momentum_rule: str = "text",
    scored_on: str = "sent",
) -> FixedShare:
    """Fixed-Share over a grid of experts, as a config describes it. A lone value is a list of one."""
    axes: list[Any] = [
        list(axis) if isinstance(axis, list | tuple) else [axis] for axis in (alpha, beta, eta)
    ]
    require_integer("the number of experts", math.prod(map(len, axes)), 1, MAX_EXPERTS)
    experts = expert_grid(bler, *axes, momentum=momentum, momentum_rule=momentum_rule)
    return FixedShare(experts, epsilon, mu, delay, loss=loss, scored_on=scored_on)


def table1_experts(bler: BlerModel) -> list[OcoEstimator]:
    return expert_grid(bler, alpha=[0], beta=[0, 0.15, 0.3], eta=[0.5, 1, 2, 3])


def table1_estimator(bler: BlerModel, delay: int) -> FixedShare:
    """The paper's 12 experts. Give it no CQI: a report would switch off their momentum."""
    return FixedShare(table1_experts(bler), delay=delay)


def mix_state(unused: ExpertMix, max_lag: int) -> Mix:
    """A copy for kernels, with a ring long enough for ``max_lag``."""
    rule, experts, w, loss, _ = unused._mix
    return Mix(rule.copy(), experts.copy(), w.copy(), loss.copy(), _ring(experts, max_lag))


def _ring(experts: np.ndarray, max_lag: int) -> np.ndarray:
    return np.tile(experts["gamma"], (1 << (max_lag - 1).bit_length(), 1))
