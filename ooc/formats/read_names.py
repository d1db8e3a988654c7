"""What the names of reads say about their mates. Imports stay light.

Two mates have one name, up to a letter that marks the mate. A tag may follow the mark, and counts for nothing.
`scanning` hashes every name by this rule; here it is applied to the first few, as text.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

# The marks of a first mate and of its second.
MARKS = (b"12", b"13", b"fr", b"FR", b"ab", b"AB")
# Index reads take numbers too, so two files may have any. Neighbours in one file may not: they could just be counted.
MARKS_OF_FILES = (*MARKS, b"14", b"23", b"24", b"34")
NO_TAG = b""
# SRA's tools can write these into the names of mates.
_DIRECTIONS = re.compile(rb"_forward|_reverse")
_FASTQ = re.compile(rb"^@(.*)\n((?:[A-Za-z. \t]*\n)*)\+", re.MULTILINE)
_FASTA = re.compile(rb"^>(.*)\n([^>]*)", re.MULTILINE)
# Illumina's comment, or the older suffix, which ENA keeps in the comment.
_STATED_MATE = re.compile(rb"[\s_]([1-4]):[YN]:|/([1-4])(?![\d/])")


class Record(NamedTuple):
    """`name` is the header's first word, and `mate` is the number that the header states, or 0."""

    name: bytes
    mate: int
    bases: bytes


def leading_records(text: bytes) -> list[Record]:
    """The records that show in the start of a FASTQ or a FASTA. Nothing is checked, and other text has none."""
    found = (_FASTA if text.lstrip().startswith(b">") else _FASTQ).findall(text)
    return [Record(_name(header), _mate(header), b"".join(bases.split())) for header, bases in found]


def tag_between(neighbours: Sequence[tuple[Record, Record]], marks: Sequence[bytes] = MARKS) -> bytes:
    """The letters before and after a mark that a tag follows, if any makes more of these records mates."""
    pairs = [(first.name, second.name) for first, second in neighbours]
    best, most = NO_TAG, len(_fragments(pairs, NO_TAG, marks))
    for tag in dict.fromkeys(filter(None, (_tag_at_difference(*pair, marks) for pair in pairs))):
        marked = [(first, second) for first, second in pairs if _untagged(first, tag) != _untagged(second, tag)]
        # What stands before the number of a lane or a sample is alike in all reads, and so names one fragment.
        if (count := len(_fragments(marked, tag, marks))) > max(most, len(pairs) > 1):
            best, most = tag, count
    return best


def count_fragments(neighbours: Sequence[tuple[Record, Record]], marks: Sequence[bytes] = MARKS) -> int:
    """How many of these are mates. Those that repeat an earlier name do not count, for such a name tells nothing."""
    pairs = [(first.name, second.name) for first, second in neighbours]
    return len(_fragments(pairs, tag_between(neighbours, marks), marks))


def _fragments(pairs: Iterable[tuple[bytes, bytes]], tag: bytes, marks: Sequence[bytes]) -> set[bytes]:
    untagged = ((_untagged(first, tag), _untagged(second, tag)) for first, second in pairs)
    return {
        first if first == second else first[:-1]
        for first, second in untagged
        if first == second or (first[:-1] == second[:-1] and _are_marks(first[-1:], second[-1:], marks))
    }


def _untagged(name: bytes, tag: bytes) -> bytes:
    """A name up to the last letter that stands between the tag's two."""
    places = (at for at in range(len(name) - 2, 0, -1) if name[at - 1 : at + 2 : 2] == tag)
    return name[: next(places, len(name)) + 1]


def _tag_at_difference(first: bytes, second: bytes, marks: Sequence[bytes]) -> bytes:
    at = first_difference(first, second)
    tag = first[max(0, at - 1) : at + 2 : 2]
    is_mark = at > 0 and _are_marks(first[at : at + 1], second[at : at + 1], marks)
    stands_apart = len(tag) == 2 and not tag[:1].isdigit() and not tag[1:].isalnum()
    return tag if is_mark and stands_apart else NO_TAG


def first_difference(first: Sequence[object], second: Sequence[object]) -> int:
    differing = (at for at, (one, other) in enumerate(zip(first, second, strict=False)) if one != other)
    return next(differing, min(len(first), len(second)))


def _are_marks(one: bytes, other: bytes, marks: Sequence[bytes]) -> bool:
    return one + other in marks or other + one in marks


def _name(header: bytes) -> bytes:
    return _DIRECTIONS.sub(b"", re.split(rb"[\0- ]", header, maxsplit=1)[0])


def _mate(header: bytes) -> int:
    stated = _STATED_MATE.findall(header)
    return int(b"".join(stated[-1])) if stated else 0
