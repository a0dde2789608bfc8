"""The paper's equations, transcribed plainly. They share no code with the package."""

import math

import numpy as np


def bler(model, sinr, mcs):
    scale = min(max(model.scale_db[mcs], 0.5), 2)
    return min(max(1 - 1 / (1 + math.exp(-(sinr - model.center_db[mcs]) / scale)), 0.01), 0.99)


def algorithm_2(model, feedback, alpha, beta, eta, heavy_ball=False, cqi_map=None, as_listed=False):
    """The estimate after 0, 1, 2, ... feedbacks."""
    cqi_map = model.cqi_to_sinr_db if cqi_map is None else cqi_map
    gamma = [10.0, 10.0]
    for t, (mcs, nack, cqi) in enumerate(feedback):
        after_cqi = t > 0 and feedback[t - 1][2] is not None
        beta_bar = (beta if after_cqi else 0) if as_listed else (0 if after_cqi else beta)
        m = gamma[-1] + beta_bar * (gamma[-1] - gamma[-2])
        scale = min(max(model.scale_db[mcs], 0.5), 2)
        new = m + eta / scale * (bler(model, gamma[-1] if heavy_ball else m, mcs) - nack)
        if cqi is not None:
            new = alpha * cqi_map[cqi] + (1 - alpha) * new
        gamma.append(min(max(new, -10), 35))
    return np.array(gamma[1:])


def expert_losses(model, feedback, experts, delay, loss):
    """[feedback, expert]: each is scored on what it had estimated for that feedback's slot."""
    rows = []
    for t, (mcs, nack, _) in enumerate(feedback):
        b = np.array([bler(model, path[max(t - delay + 1, 0)], mcs) for path in experts])
        rows.append(np.abs(nack - b) > 0.5 if loss == "threshold" else -np.log(b if nack else 1 - b))
    return np.array(rows, float)


def algorithm_3(experts, losses, epsilon, mu):
    count = len(experts)
    w = np.full(count, 1 / count)
    estimates = [w @ experts[:, 0]]
    for t, loss in enumerate(losses):
        w = w * np.exp(-epsilon * loss)
        w = w / w.sum()
        w = (1 - mu) * w + mu / count
        estimates.append(w @ experts[:, t + 1])
    return np.array(estimates)


def random_feedback(seed, count=300, cqi_share=0.2):
    rng = np.random.default_rng(seed)
    return [
        (
            int(rng.integers(28)),
            bool(rng.random() < 0.4),
            int(rng.integers(16)) if rng.random() < cqi_share else None,
        )
        for _ in range(count)
    ]


def follow(estimator, feedback):
    estimates = [estimator.sinr_db]
    for mcs, nack, cqi in feedback:
        estimator.update(mcs=mcs, nack=nack, cqi=cqi)
        estimates.append(estimator.sinr_db)
    return np.array(estimates)
