"""The size of a transport block, by TS 38.214, 5.1.3.2."""

import numpy as np

_SMALL_SIZES = np.r_[
    24:193:8, 208:385:16, 408:577:24, 608:769:32, 808, 848, 888, 928, 984, 1032, 1064, 1128, 1160, 1192,
    1224, 1256, 1288, 1320, 1352, 1416, 1480, 1544, 1608, 1672, 1736, 1800, 1864, 1928, 2024, 2088,
    2152, 2216, 2280, 2408, 2472, 2536, 2600, 2664, 2728, 2792, 2856, 2976, 3104, 3240, 3368, 3496,
    3624, 3752, 3824,
]  # fmt: skip


def block_bits(elements: np.ndarray, bits: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """The transport block size for this many resource elements, all layers together."""
    information = np.maximum(elements * bits * rate, 1)
    step = 2.0 ** np.maximum(3, np.floor(np.log2(information)) - 6)
    small = _SMALL_SIZES[np.searchsorted(_SMALL_SIZES, np.minimum(information // step * step, 3824))]
    step = 2.0 ** (np.floor(np.log2(np.maximum(information - 24, 1))) - 5)
    with_crc = np.maximum(3840, step * np.floor((information - 24) / step + 0.5)) + 24
    code_blocks = np.where(
        rate <= 0.25, np.ceil(with_crc / 3816), np.where(with_crc - 24 > 8424, np.ceil(with_crc / 8424), 1)
    )
    return np.where(information <= 3824, small, 8 * code_blocks * np.ceil(with_crc / (8 * code_blocks)) - 24)
