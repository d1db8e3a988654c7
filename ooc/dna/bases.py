"""Bases as codes: A, C, G, T are 0 to 3, so the complement of a code is 3 minus it. N is 4."""

import numpy as np

N = 4
LETTERS = np.frombuffer(b"ACGTN", np.uint8)
CODES = np.full(256, N, np.uint8)
CODES[LETTERS[:N]] = CODES[LETTERS[:N] | 0x20] = range(N)
_COMPLEMENTS = str.maketrans("ACGTacgt", "TGCAtgca")


def reverse_complement(text: str) -> str:
    return text.translate(_COMPLEMENTS)[::-1]
