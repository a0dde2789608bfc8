"""One MCS from bits to bits: Sionna PHY's encoder, mapper, demapper and decoder around white noise."""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from sinrtrack.channel.scene.llvm import require_llvm
from sinrtrack.ldpc.settings import BATCH_BLOCKS, CBS, DECODER_ITERATIONS, MAX_RATE_OF_GRAPH_2, MCS_TABLE
from sinrtrack.link.tables import modulation_and_rate

require_llvm()  # importing any part of Sionna imports its ray tracer

import tensorflow as tf  # noqa: E402
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder  # noqa: E402
from sionna.phy.mapping import Demapper, Mapper  # noqa: E402

# Sionna's encoder cannot repeat bits, so it refuses rates below 1/5.
MAX_SIONNA_CODED_BITS = 5 * CBS
REDUNDANCY_VERSIONS = (0, 2, 3, 1)  # the usual order of the attempts
# Where redundancy versions 0 to 3 start, in lifting sizes (its Table 5.4.2.1-2)
VERSION_STARTS = {"bg1": (0, 17, 33, 56), "bg2": (0, 13, 25, 43)}


class PuncturedCode:
    """Rates of 1/5 and above, where Sionna does the rate matching itself."""

    def __init__(self, coded_bits: int, bits_per_symbol: int) -> None:
        self.encode = LDPC5GEncoder(CBS, coded_bits, num_bits_per_symbol=bits_per_symbol)
        self.decode = LDPC5GDecoder(self.encode, num_iter=DECODER_ITERATIONS)


class MotherCode:
    """One base graph's whole codeword, before rate matching."""

    def __init__(self, graph: str) -> None:
        layout = LDPC5GEncoder(CBS, 2 * CBS, bg=graph)
        punctured_bits = 2 * layout.z
        self.lifting_size, self.filler_bits = layout.z, layout.k_ldpc - CBS
        # With the filler passed as data the mother code's rate is exactly 1/5 or 1/3, which Sionna accepts.
        self.encoder = LDPC5GEncoder(layout.k_ldpc, layout.n_ldpc - punctured_bits, bg=graph)
        # There is nothing to prune, and Sionna would then prune the whole matrix.
        decoder = LDPC5GDecoder(self.encoder, num_iter=DECODER_ITERATIONS, prune_pcm=False)
        self.is_filler = np.zeros(self.encoder.n, bool)
        self.is_filler[CBS - punctured_bits : layout.k_ldpc - punctured_bits] = True
        # Sionna's LLRs are log(P(1) / P(0)), and the filler is known to be 0.
        filler_llr = (-float(decoder.llr_max) * self.is_filler).astype(np.float32)
        self.encode = tf.function(
            lambda bits: self.encoder(tf.pad(bits, [[0, 0], [0, self.filler_bits]])), jit_compile=True
        )
        self.decode = tf.function(lambda llr: decoder(llr + filler_llr)[:, :CBS], jit_compile=True)


_mother_code = cache(MotherCode)  # compiled once, for all the MCSs that share it


class CircularBufferCode:
    """Any rate, by TS 38.212 section 5.4.2, with one attempt for each redundancy version in ``versions``.

    The transmitter reads round and round the mother codeword, skipping the filler bits. The receiver
    adds up the LLRs of each bit's copies.
    """

    def __init__(self, coded_bits: int, bits_per_symbol: int, versions: Sequence[int] = (0,)) -> None:
        graph = "bg2" if CBS / coded_bits <= MAX_RATE_OF_GRAPH_2 else "bg1"
        self._mother = mother = _mother_code(graph)
        interleaver = np.arange(coded_bits).reshape(bits_per_symbol, -1).T.ravel()
        attempts = []
        for version in versions:
            start = VERSION_STARTS[graph][version] * mother.lifting_size
            buffer = np.roll(np.arange(mother.encoder.n), -start)
            attempts.append(np.resize(buffer[~mother.is_filler[buffer]], coded_bits)[interleaver])
        self._sent_positions = np.concatenate(attempts)

    def encode(self, bits: tf.Tensor) -> tf.Tensor:
        return tf.gather(self._mother.encode(bits), self._sent_positions, axis=1)

    def decode(self, llr: tf.Tensor) -> tf.Tensor:
        length = self._mother.encoder.n
        combined = tf.math.unsorted_segment_sum(tf.transpose(llr), self._sent_positions, length)
        return self._mother.decode(tf.transpose(combined))


class AxisDemapper:
    """The exact LLRs of square QAM from its two PAM axes: for 256-QAM, sums over 16 points and not 256."""

    def __init__(self, bits_per_symbol: int) -> None:
        self._bits_per_axis = bits_per_symbol // 2
        self._pam = Demapper("app", "pam", self._bits_per_axis)

    def __call__(self, received: tf.Tensor, noise_power: tf.Tensor) -> tf.Tensor:
        blocks = received.shape[0]
        # Sionna's PAM has unit power, twice that of one axis of its QAM.
        axes = math.sqrt(2) * tf.stack([tf.math.real(received), tf.math.imag(received)], axis=-1)
        axis_noise = tf.repeat(tf.broadcast_to(2 * noise_power, received.shape), 2, axis=1)
        llr = self._pam(tf.complex(tf.reshape(axes, [blocks, -1]), 0.0), axis_noise)
        # A symbol's bits alternate between the axes (TS 38.211 section 5.1).
        by_axis = tf.reshape(llr, [blocks, -1, 2, self._bits_per_axis])
        return tf.reshape(tf.transpose(by_axis, [0, 1, 3, 2]), [blocks, -1])


class CodedLink:
    """Sends batches of code blocks once, at one MCS. The first batch takes seconds, to compile."""

    def __init__(self, mcs: int) -> None:
        orders, rates = modulation_and_rate(MCS_TABLE)
        bits_per_symbol = int(orders[mcs])
        self._symbols = math.ceil(CBS / rates[mcs] / bits_per_symbol)
        coded_bits = self._symbols * bits_per_symbol
        code = PuncturedCode if coded_bits <= MAX_SIONNA_CODED_BITS else CircularBufferCode
        # XLA fuses the decoder's many small operations.
        self._count_errors = tf.function(
            _error_counter(code(coded_bits, bits_per_symbol), bits_per_symbol), jit_compile=True
        )

    def batch_errors(self, sinr_db: float, rng: np.random.Generator) -> int:
        """How many of ``BATCH_BLOCKS`` random blocks are decoded wrongly."""
        noise_power = tf.constant(10 ** (-sinr_db / 10), tf.float32)
        return int(self._count_errors(*_bits_and_noise(BATCH_BLOCKS, self._symbols, rng), noise_power))


def harq_errors(bits_per_symbol: int, rate: float, sinr_db: np.ndarray, rng: np.random.Generator) -> int:
    """How many blocks are decoded wrongly from all their attempts. ``sinr_db`` is [block, attempt]."""
    (blocks, attempts), symbols = sinr_db.shape, math.ceil(CBS / rate / bits_per_symbol)
    code = CircularBufferCode(symbols * bits_per_symbol, bits_per_symbol, REDUNDANCY_VERSIONS[:attempts])
    noise_power = tf.constant(np.repeat(10 ** (-sinr_db / 10), symbols, axis=1), tf.float32)
    count_errors = _error_counter(code, bits_per_symbol)
    return int(count_errors(*_bits_and_noise(blocks, symbols * attempts, rng), noise_power))


def _bits_and_noise(blocks: int, symbols: int, rng: np.random.Generator) -> tuple[tf.Tensor, tf.Tensor]:
    # Drawn here because Sionna's sources share one global generator, and XLA has its own streams.
    bits = rng.integers(2, size=(blocks, CBS)).astype(np.float32)
    return tf.constant(bits), tf.constant(rng.standard_normal((2, blocks, symbols), dtype=np.float32))


def _error_counter(code: PuncturedCode | CircularBufferCode, bits_per_symbol: int) -> Callable:
    mapper, demapper = Mapper("qam", bits_per_symbol), AxisDemapper(bits_per_symbol)

    def count_errors(bits: tf.Tensor, normal: tf.Tensor, noise_power: tf.Tensor) -> tf.Tensor:
        noise = normal * tf.sqrt(noise_power / 2)
        received = mapper(code.encode(bits)) + tf.complex(noise[0], noise[1])
        decoded = code.decode(demapper(received, noise_power))
        return tf.math.count_nonzero(tf.reduce_any(decoded != bits, axis=1))

    return count_errors
