"""Which library belongs to which sample, and what the samples are called. Imports stay light.

A library from a sheet has its `sample`'s name, and one of files that were paired `by_name` has its sample from those.
Any other is a sample by itself, unless it shares its `sample_number` with another. These numbers give the order of the
samples, from 0; without them it is that of the libraries.
"""

import re
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from itertools import chain, count
from typing import Any, NamedTuple
from urllib.parse import quote

from ooc.formats.paths import printable
from ooc.reads.file_names import FileSample, samples_of_files, shortest_names
from ooc.reads.libraries import Library

# File systems take 255 bytes, and a draft adds to its name.
_LONGEST_STEM = 200


class Samples(NamedTuple):
    """The samples' `names`, no two alike, in the order given; and for each library the index of its sample."""

    names: list[str]
    of_library: list[int]


def samples_of(libraries: Sequence[Mapping[str, Any]]) -> Samples:
    """From a run's libraries, as its settings or its facts list them. An unnamed sample is named after its library."""
    numbers = [library.get("sample_number", at) for at, library in enumerate(libraries)]
    by_name = {at: library["files"] for at, library in enumerate(libraries) if library.get("by_name")}
    of_files = dict(zip(by_name, samples_of_files(list(by_name.values())), strict=True))
    keys: list[Hashable] = [each.get("sample") or of_files.get(at, numbers[at]) for at, each in enumerate(libraries)]
    firsts: dict[Hashable, int] = {}
    for at in sorted(range(len(keys)), key=numbers.__getitem__):
        firsts.setdefault(keys[at], at)
    found = shortest_names(list(of_files.values()))
    names = {key: key for key in firsts if isinstance(key, str)}
    made = {
        key: printable(found[key]) if isinstance(key, FileSample) else f"library_{at + 1}"
        for key, at in firsts.items()
        if key not in names
    }
    named: dict[Hashable, str] = {**dict(zip(made, _distinct(made.values(), names), strict=True))}
    indexes = {key: index for index, key in enumerate(firsts)}
    return Samples([named.get(key, str(key)) for key in firsts], [indexes[key] for key in keys])


def with_sample_numbers(*batches: Sequence[Library]) -> list[Library]:
    """The libraries of these batches, with their samples numbered in the order given. One name is one sample."""
    places = [
        (at, each.get("sample_number", index)) for at, batch in enumerate(batches) for index, each in enumerate(batch)
    ]
    libraries = list(chain(*batches))
    if not any("sample" in library or "sample_number" in library for library in libraries):
        return libraries
    keys = [library.get("sample", place) for library, place in zip(libraries, places, strict=True)]
    numbers: dict[Any, int] = {}
    for at in sorted(range(len(keys)), key=places.__getitem__):
        numbers.setdefault(keys[at], len(numbers))
    return [library | {"sample_number": numbers[key]} for library, key in zip(libraries, keys, strict=True)]


def header_line(first: Sequence[str], samples: Sequence[str], suffixes: Sequence[str] = ("",)) -> bytes:
    """The header of a TSV: the `first` columns, and then each sample's name with each suffix.

    No two columns have one name, and no program takes one for several, for a quotation or for a formula.
    """
    names = _distinct(map(_plain, samples), first, lambda name: [name + suffix for suffix in suffixes])
    return "\t".join([*first, *(name + suffix for name in names for suffix in suffixes)]).encode() + b"\n"


def file_stems(samples: Sequence[str], taken: Collection[str] = ()) -> list[str]:
    """A name for each sample's file or folder, which any file system takes, and which is neither hidden nor a path."""
    stems = (re.sub(r"\A\.", "%2E", quote(_plain(name), safe=""))[:_LONGEST_STEM] for name in samples)
    return _distinct(stems, taken, lambda stem: [stem.lower()])


def _plain(name: str) -> str:
    return re.sub(r'[\s"]|\A(?=[-+=@])', "_", name)


def _distinct(
    names: Iterable[str], taken: Collection[str], uses: Callable[[str], list[str]] = lambda name: [name]
) -> list[str]:
    """These names, each with a number after it if anything that it `uses` is taken, or is used by an earlier one."""
    used, found = set(taken), []
    for name in names:
        numbered = chain([name], (f"{name}_{number}" for number in count(2)))
        found.append(next(each for each in numbered if used.isdisjoint(uses(each))))
        used.update(uses(found[-1]))
    return found
