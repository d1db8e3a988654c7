"""What a lane's quality letters mean, judged from the lowest and highest of its leading reads."""

import numpy as np

from ooc.engine.jit.kernels import Bytes
from ooc.formats.fastq import NO_SCORE

# Solexa's -5, the lowest letter of any encoding with offset 64.
LOWEST_AT_64 = ord(";")
# As Phred+33 these are Q60, which no short-read instrument gives; as Phred+64, Q50.
_HIGHEST_AT_33, _HIGHEST_AT_64 = 33 + 60, 64 + 50
_GOOD = 40


def guess_offset(lowest: int, highest: int) -> int:
    """The Phred offset. Taking 64 wrongly would trim good bases, so it needs letters that 33 cannot explain."""
    return 64 if lowest >= LOWEST_AT_64 and _HIGHEST_AT_33 < highest <= _HIGHEST_AT_64 else 33


def is_ambiguous(lowest: int, highest: int) -> bool:
    return LOWEST_AT_64 <= lowest <= highest and guess_offset(lowest, highest) == 33


def phred_table(offset: int, lowest: int, highest: int) -> Bytes:
    """The Phred score of each letter. None is below 1, the least that Solexa's scale can hold."""
    scores = np.arange(256.0) - offset
    if offset == 64 and lowest < offset:
        scores = np.round(10 * np.log10(1 + 10 ** (scores / 10)))
    if lowest == highest:
        # One letter throughout is a placeholder, however low it is.
        scores[lowest] = _GOOD
    scores[NO_SCORE] = _GOOD
    return scores.clip(1, _GOOD).astype(np.uint8)
