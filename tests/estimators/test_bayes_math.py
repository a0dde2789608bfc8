import numba
import numpy as np

from sinrtrack.estimators.bayes_math import add_up


def test_add_up_sums_exactly_its_span():
    powers = (2.0 ** np.arange(-3, 29)).astype(np.float32)
    assert numba.njit(lambda state: add_up(state, 3, 24))(powers) == 2**24 - 1
