"""All that differs between Sionna 1, on Python 3.11 and 3.12, and Sionna RT 2, on later ones.

Sionna 1 brings PHY, SYS and TensorFlow. Sionna RT 2 is the ray tracer alone. Nothing here imports either.
"""

from importlib.metadata import version

from sinrtrack.errors import SinrtrackError

RT_MAJOR = int(version("sionna-rt").partition(".")[0])
HAS_PHY_AND_SYS = RT_MAJOR == 1

# The bands, in GHz, of each ITU material that has more of them than in Sionna RT 1, or is new.
WIDER_ITU_BANDS_GHZ: dict[str, list[tuple[float, float]]]

if RT_MAJOR == 1:
    DISTRIBUTIONS: tuple[str, ...] = ("sionna", "sionna-rt")
    OLDEST_LLVM, LLVM_PACKAGE = 11, "llvm-runtime"
    DIRECTION_SETTERS = ("set_angles_tx", "set_angles_rx")  # of PathsBuffer
    WIDER_ITU_BANDS_GHZ = {}
else:
    DISTRIBUTIONS = ("sionna-rt",)
    # LLVM 15 and 16 abort the process with "Cannot select: fminimum".
    OLDEST_LLVM, LLVM_PACKAGE = 19, "libllvm19"
    DIRECTION_SETTERS = ("set_k_tx", "set_k_rx")
    WIDER_ITU_BANDS_GHZ = {
        "vacuum": [(0.001, 100)],
        "concrete": [(1, 100), (110, 330)],
        "brick": [(1, 40), (110, 330)],
        "plasterboard": [(1, 400)],
        "wood": [(0.001, 400)],
        "glass": [(0.1, 450)],
        "clear_acrylic": [(110, 330)],
        "ceiling_board": [(1, 450)],
        "chipboard": [(1, 200)],
        "plywood": [(1, 40), (100, 400)],
        "marble": [(1, 60), (100, 400)],
        "floorboard": [(50, 450)],
        "vinyl_tile": [(1, 40)],
        "carpet_tile": [(1, 40)],
        "asphalt_concrete": [(1, 40)],
    }


class NeedsTensorFlowError(SinrtrackError):
    """What was asked for cannot run on this Python."""


def require_tensorflow(what: str) -> None:
    if not HAS_PHY_AND_SYS:
        raise NeedsTensorFlowError(
            f"{what} needs Sionna 1 and its TensorFlow, which are installed only on Python 3.11 and 3.12: "
            "run it there"
        )
