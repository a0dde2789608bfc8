"""One MCS from bits to bits: Sionna PHY's encoder, mapper, demapper and decoder around white noise."""

import math
from collections.abc import Sequence

import numpy as np

from sinrtrack.channel.scene.llvm import require_llvm
from sinrtrack.ldpc.settings import BATCH_BLOCKS, CBS, DECODER_ITERATIONS, MCS_TABLE
from sinrtrack.link.tables import modulation_and_rate

require_llvm()  # importing any part of Sionna imports its ray tracer

import tensorflow as tf  # noqa: E402
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder  # noqa: E402
from sionna.phy.mapping import Demapper, Mapper  # noqa: E402

# Sionna's encoder cannot repeat bits, so it refuses rates below 1/5.
MAX_SIONNA_CODED_BITS = 5 * CBS
MAX_RATE_OF_GRAPH_2 = 0.67  # TS 38.212 section 7.2.2
# Where redundancy versions 0 to 3 start, in lifting sizes (its Table 5.4.2.1-2)
VERSION_STARTS = {"bg1": (0, 17, 33, 56), "bg2": (0, 13, 25, 43)}


class PuncturedCode:
    """Rates of 1/5 and above, where Sionna does the rate matching itself."""

    def __init__(self, coded_bits: int, bits_per_symbol: int) -> None:
        self.encode = LDPC5GEncoder(CBS, coded_bits, num_bits_per_symbol=bits_per_symbol)
        self.decode = LDPC5GDecoder(self.encode, num_iter=DECODER_ITERATIONS)


class CircularBufferCode:
    """Any rate, by TS 38.212 section 5.4.2, with one attempt for each redundancy version in ``versions``.

    The transmitter reads round and round the mother codeword, skipping the filler bits. The receiver
    adds up the LLRs of each bit's copies.
    """

    def __init__(self, coded_bits: int, bits_per_symbol: int, versions: Sequence[int] = (0,)) -> None:
        graph = "bg2" if CBS / coded_bits <= MAX_RATE_OF_GRAPH_2 else "bg1"
        layout = LDPC5GEncoder(CBS, 2 * CBS, bg=graph)
        punctured_bits = 2 * layout.z
        # With the filler passed as data the mother code's rate is exactly 1/5 or 1/3, which Sionna accepts.
        self._filler_bits = layout.k_ldpc - CBS
        self._encoder = LDPC5GEncoder(layout.k_ldpc, layout.n_ldpc - punctured_bits, bg=graph)
        # There is nothing to prune, and Sionna would then prune the whole matrix.
        self._decoder = LDPC5GDecoder(self._encoder, num_iter=DECODER_ITERATIONS, prune_pcm=False)

        is_filler = np.zeros(self._encoder.n, bool)
        is_filler[CBS - punctured_bits : layout.k_ldpc - punctured_bits] = True
        interleaver, _ = self._encoder.generate_out_int(coded_bits, bits_per_symbol)
        attempts = []
        for version in versions:
            buffer = np.roll(np.arange(self._encoder.n), -VERSION_STARTS[graph][version] * layout.z)
            attempts.append(np.resize(buffer[~is_filler[buffer]], coded_bits)[interleaver])
        self._sent_positions = np.concatenate(attempts)
        # Sionna's LLRs are log(P(1) / P(0)), and the filler is known to be 0.
        self._filler_llr = (-float(self._decoder.llr_max) * is_filler).astype(np.float32)

    def encode(self, bits: tf.Tensor) -> tf.Tensor:
        mother = self._encoder(tf.pad(bits, [[0, 0], [0, self._filler_bits]]))
        return tf.gather(mother, self._sent_positions, axis=1)

    def decode(self, llr: tf.Tensor) -> tf.Tensor:
        combined = tf.math.unsorted_segment_sum(tf.transpose(llr), self._sent_positions, self._encoder.n)
        return self._decoder(tf.transpose(combined) + self._filler_llr)[:, :CBS]


class AxisDemapper:
    """The exact LLRs of square QAM from its two PAM axes: for 256-QAM, sums over 16 points and not 256."""

    def __init__(self, bits_per_symbol: int) -> None:
        self._bits_per_axis = bits_per_symbol // 2
        self._pam = Demapper("app", "pam", self._bits_per_axis)

    def __call__(self, received: tf.Tensor, noise_power: tf.Tensor) -> tf.Tensor:
        blocks = received.shape[0]
        # Sionna's PAM has unit power, twice that of one axis of its QAM.
        axes = math.sqrt(2) * tf.stack([tf.math.real(received), tf.math.imag(received)], axis=-1)
        llr = self._pam(tf.complex(tf.reshape(axes, [blocks, -1]), 0.0), 2 * noise_power)
        # A symbol's bits alternate between the axes (TS 38.211 section 5.1).
        by_axis = tf.reshape(llr, [blocks, -1, 2, self._bits_per_axis])
        return tf.reshape(tf.transpose(by_axis, [0, 1, 3, 2]), [blocks, -1])


class CodedLink:
    """Sends batches of code blocks at one MCS. The first batch takes seconds, to compile.

    With several redundancy ``versions``, each block is sent once for each, and decoded from all of them.
    """

    def __init__(self, mcs: int, versions: Sequence[int] = (0,)) -> None:
        orders, rates = modulation_and_rate(MCS_TABLE)
        bits_per_symbol = int(orders[mcs])
        symbols = math.ceil(CBS / rates[mcs] / bits_per_symbol)
        self._symbols, coded_bits = symbols * len(versions), symbols * bits_per_symbol
        self._code = (
            PuncturedCode(coded_bits, bits_per_symbol)
            if coded_bits <= MAX_SIONNA_CODED_BITS and tuple(versions) == (0,)
            else CircularBufferCode(coded_bits, bits_per_symbol, versions)
        )
        self._mapper = Mapper("qam", bits_per_symbol)
        self._demapper = AxisDemapper(bits_per_symbol)
        # XLA fuses the decoder's many small operations.
        self._count_errors = tf.function(self._send, jit_compile=True)

    def batch_errors(self, sinr_db: float, rng: np.random.Generator) -> int:
        """How many of ``BATCH_BLOCKS`` random blocks are decoded wrongly."""
        # Drawn here because Sionna's sources share one global generator, and XLA has its own streams.
        bits = rng.integers(2, size=(BATCH_BLOCKS, CBS)).astype(np.float32)
        normal = rng.standard_normal((2, BATCH_BLOCKS, self._symbols), dtype=np.float32)
        noise_power = tf.constant(10 ** (-sinr_db / 10), tf.float32)
        return int(self._count_errors(tf.constant(bits), tf.constant(normal), noise_power))

    def _send(self, bits: tf.Tensor, normal: tf.Tensor, noise_power: tf.Tensor) -> tf.Tensor:
        noise = normal * tf.sqrt(noise_power / 2)
        received = self._mapper(self._code.encode(bits)) + tf.complex(noise[0], noise[1])
        decoded = self._code.decode(self._demapper(received, noise_power))
        return tf.math.count_nonzero(tf.reduce_any(decoded != bits, axis=1))
