"""Everything that decides the counts. A counts file records it, so that two settings are never mixed."""

from dataclasses import asdict, dataclass

MCS_TABLE = 2
NUM_MCS = 28
CBS = 1000  # bits into the encoder
MAX_RATE_OF_GRAPH_2 = 0.67  # at this CBS, higher rates use base graph 1 (TS 38.212 section 7.2.2)
DECODER_ITERATIONS = 20
STEP_DB = 0.1
BATCH_BLOCKS = 128
MIN_BLOCKS = 512  # near BLER 1 errors come at once, and it is the successes that are scarce
MAX_BLOCKS = 10_000_000 * BATCH_BLOCKS  # weeks for one point


@dataclass(frozen=True)
class Settings:
    """What the user may choose. The defaults made the shipped file."""

    seed: int = 0
    target_errors: int = 100
    max_blocks: int = 2048

    def record(self) -> dict[str, str]:
        """These settings and the fixed ones, as a counts file holds them."""
        from importlib.metadata import version  # slow to load, and --help does not need it

        fixed = {
            "mcs_table": MCS_TABLE,
            "cbs": CBS,
            "decoder_iterations": DECODER_ITERATIONS,
            "step_db": STEP_DB,
            "batch_blocks": BATCH_BLOCKS,
            "min_blocks": MIN_BLOCKS,
            "sionna": version("sionna"),
        }
        return {name: str(value) for name, value in (asdict(self) | fixed).items()}
