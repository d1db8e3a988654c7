"""What the names of files say: the order of mates, the lanes of a library, and what to call a sample."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ooc.formats.read_names import first_difference

_EXTENSIONS = re.compile(r"(\.(fastq|fq|fasta|fa|fna|fas|txt|sam|bam|cram))?(\.(gz|bgz|bz2|xz|zst))*\Z", re.IGNORECASE)
# Trim Galore repeats the mate's number.
_SECOND_MARK = re.compile(r"(?<=[_.R]([12]))(_\d{3})?_val_\1\Z")
# The words that order mates. Those of one kind stand in their order.
_ORDERS = (("1", "2", "3", "4"), ("forward", "reverse"), ("fwd", "rev"), ("left", "right"), ("f", "r"))
_MARKS = {word: (kind, rank) for kind, words in enumerate(_ORDERS) for rank, word in enumerate(words)}
_WORDS = re.compile(r"\d+|[A-Z]?[a-z]+|[A-Z]+|.", re.DOTALL)
_BEFORE_NUMBER = "r|reads?|pair|mate|end|val"
# What trimmers call reads that have lost their mate, or were merged with it, and what they call the others.
_ORPHAN_WORDS = "unpaired|unmatched|orphans?|singles?|singletons?|[12]?u|merged|collapsed|assembled|extendedfrags"
_OTHER_WORDS = "paired|matched|trimmed|trim|truncated|unmerged|unassembled|notcombined"
_MARK_WORDS = rf"({_BEFORE_NUMBER})?[12]|val|forward|reverse|fwd|rev|left|right"
_TRIMMERS_ENDING = re.compile(rf"(?<=.)([-_. ]({_ORPHAN_WORDS}|{_OTHER_WORDS}))+\Z", re.IGNORECASE)
_ORPHANS_ENDING = re.compile(
    rf"(?<=.)(?=.*[-_. ]({_ORPHAN_WORDS})(?![^-_. ]))([-_. ]({_ORPHAN_WORDS}|{_OTHER_WORDS}|{_MARK_WORDS}))+\Z",
    re.IGNORECASE,
)
# Illumina's lane, and the number of a file within it.
_LANE = re.compile(r"[_.]L\d{3}(?=[_.]|\Z)|(?<=[_.]R[1-4])_\d{3}(?=[_.]|\Z)")
# What may be a lane, or else a larval stage or a line.
SHORT_LANE = re.compile(r"[_.]L(\d{1,2})(?=[_.]|\Z)")
_ANY_PART = re.compile(r"(?<![^-_. ])(l|lane|part|chunk)?[-_.]?(?(1)\d+|0\d+)(?![^-_. ])", re.IGNORECASE)
_PLACE_IN_RUN = re.compile(r"_S\d+(?=_(L\d{3}_)?R\d_\d{3})")


class Mark(NamedTuple):
    """A word of a name that may mark a mate. Mates have the same `rest`. One that `is_loose` may number a sample."""

    rest: tuple[object, ...]
    rank: int
    from_end: int
    is_loose: bool


def stem_of(path: str) -> str:
    return _SECOND_MARK.sub(r"\2", _EXTENSIONS.sub("", os.path.basename(path)))


def marks_in(path: str) -> Iterator[Mark]:
    words = [word.lower() for word in _WORDS.findall(stem_of(path))]
    for at, word in enumerate(words):
        if word in _MARKS and not (word.isalpha() and "".join(words[at + 1 : at + 2]).isdigit()):
            before = "".join(words[max(0, at - 1) : at])
            is_loose = before.isalnum() and not re.fullmatch(_BEFORE_NUMBER, before)
            rest = os.path.dirname(path), _MARKS[word][0], tuple(words[:at]), tuple(words[at + 1 :])
            yield Mark(rest, _MARKS[word][1], len(words) - at, is_loose)


def is_index(path: str) -> bool:
    return bool(re.search(r"[_.]I[12](_\d{3})?\Z", stem_of(path)))


def is_undetermined(path: str) -> bool:
    """Whether Illumina's software has put here the reads whose barcodes fit no sample."""
    return bool(re.match(r"Undetermined_(S0_|L\d{3}_|R\d)", os.path.basename(path)))


def is_orphans(path: str) -> bool:
    return bool(_ORPHANS_ENDING.search(without_lane(path)))


def without_lane(path: str) -> str:
    return _LANE.sub("", stem_of(path))


def part_key(paths: Sequence[str]) -> list[tuple[str, str]]:
    """What is left of a lane's paths without the numbers of lanes and parts. It is alike within a library."""
    return [(os.path.dirname(path), _ANY_PART.sub("", os.path.basename(path))) for path in paths]


class FileSample(NamedTuple):
    """A sample as its files show it. The `names` go from the shortest to the one that best tells it from others."""

    folder: str
    stem: str
    extension: str
    names: tuple[str, ...]


def samples_of_files(libraries: Sequence[Sequence[Sequence[str]]]) -> list[FileSample]:
    """The sample of each library, from the lanes of its mates. What a trimmer has set apart goes with its pairs."""
    own = [_sample_of(files) for files in libraries]
    pairs: dict[tuple[str | None, str], set[FileSample]] = {}
    for sample, files in zip(own, libraries, strict=True):
        for folder in (sample.folder, None) if len(files) == 2 else ():
            pairs.setdefault((folder, sample.stem), set()).add(sample)

    def joined(sample: FileSample) -> FileSample:
        found = pairs.get((sample.folder, sample.stem)) or pairs.get((None, sample.stem), set())
        return next(iter(found)) if len(found) == 1 else sample

    return [sample if len(files) == 2 else joined(sample) for sample, files in zip(own, libraries, strict=True)]


def shortest_names(samples: Sequence[FileSample]) -> dict[FileSample, str]:
    """For each sample the first of its names that no other has, or else its last."""
    levels = dict.fromkeys(samples, 0)
    while True:
        names = {sample: sample.names[level] for sample, level in levels.items()}
        counts = Counter(name for _, name in {(sample.names, name) for sample, name in names.items()})
        alike = [each for each, name in names.items() if counts[name] > 1 and levels[each] + 1 < len(each.names)]
        if not alike:
            return names
        levels |= {sample: levels[sample] + 1 for sample in alike}


def _sample_of(files: Sequence[Sequence[str]]) -> FileSample:
    path, stems = files[0][0], [without_lane(lanes[0]) for lanes in files]
    if len(files[0]) > 1 and without_lane(files[0][1]) != stems[0]:
        stems = [SHORT_LANE.sub("", stem) for stem in stems]
    if len(files) == 1 and is_orphans(path):
        whole = stem = _ORPHANS_ENDING.sub("", stems[0])
    else:
        whole = _shared_part(*stems) if len(files) == 2 else stems[0]
        stem = _TRIMMERS_ENDING.sub("", whole)
    short = re.sub(r"(?<=.)[_.]R1\Z", "", stem) if len(files) == 1 and "_R1_0" in path else stem
    if place := _PLACE_IN_RUN.search(stem_of(path)):
        short = short.replace(place[0], "", 1)
    folder = os.path.dirname(path)
    parents = [part for part in folder.split(os.sep) if part]
    longer = ("_".join([*parents[at:], whole]) for at in reversed(range(len(parents))))
    return FileSample(
        folder, stem, "" if is_orphans(path) else os.path.splitext(path)[1], (short or whole, stem, whole, *longer)
    )


def _shared_part(first: str, second: str) -> str:
    """The name of two mates without the word in which they differ."""
    head = first[: first_difference(first, second)] if first != second else first
    rest = first[len(head) :]
    tail = rest[len(rest) - first_difference(rest[::-1], second[::-1]) :]
    if rest:
        head = re.sub(rf"(?i:(\A|[-_. ])(({_BEFORE_NUMBER})[-_. ]?)?)\Z|(?<=[a-z\d])R\Z", "", head)
    shared = head + re.sub(r"\A[^-_. ]*", "", tail)
    return shared.strip("-_. ") or re.sub(r"[-_. ]?\d\Z", "", first) or first
