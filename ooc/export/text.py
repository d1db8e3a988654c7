"""Columns as lines of text, with no loop over them in Python."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ooc.dna.bases import LETTERS
from ooc.engine.jit.kernels import Bytes, Ints
from ooc.engine.storage.files import Draft
from ooc.engine.storage.tables import from_ragged, to_ragged


def write_lines(draft: Draft, *parts: Any, between: str = "") -> None:
    """A line for each row. A part is a column of text or of integers, or a text that every line has."""
    texts = [pa.array(part).cast(pa.string()) if isinstance(part, np.ndarray) else part for part in parts]
    texts[-1] = pc.binary_join_element_wise(texts[-1], "\n", "")
    text, offsets = to_ragged(pc.binary_join_element_wise(*texts, between))
    draft.write(text[offsets[0] : offsets[-1]])


def spelt(codes: Bytes, offsets: Ints) -> pa.Array:
    return from_ragged(LETTERS[codes], offsets, pa.string())
