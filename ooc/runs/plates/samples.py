"""One request cut into a request for each sample, as the sample's own command would make it."""

import logging
from typing import Any, NamedTuple

from ooc.engine.errors import UsageError
from ooc.engine.state.store import LOG, SUMMARY
from ooc.formats.decoding import is_empty
from ooc.output.qc import QC_PAGE, QC_TABLE
from ooc.reads.libraries import Library, paths_of
from ooc.reads.samples import file_stems, samples_of
from ooc.runs.request import Request

OUTPUTS = (QC_TABLE, QC_PAGE, SUMMARY)
_READ_SETTINGS = ("libraries", "long_reads")
log = logging.getLogger("ooc")


class Sample(NamedTuple):
    """A sample, or a sheet's group of them, with the name of its `folder` in the plate's."""

    name: str
    folder: str
    pipeline: str
    settings: dict[str, Any]

    @property
    def request(self) -> Request:
        return Request(self.pipeline, self.settings)

    @property
    def read_files(self) -> list[str]:
        return [path for name in _READ_SETTINGS for each in self.settings.get(name, ()) for path in paths_of(each)]

    def is_blank(self) -> bool:
        paths = [path for library in self.settings["libraries"] for path in paths_of(library)]
        return bool(paths) and all(map(is_empty, paths))


def split_by_sample(request: Request) -> list[Sample]:
    settings, (names, of_library) = request.settings, samples_of(request.settings["libraries"])
    groups = {at: each.get("group", names[at]) for at, each in zip(of_library, settings["libraries"], strict=True)}
    reads: dict[str, dict[str, list[Library]]] = {groups[at]: {"libraries": []} for at in sorted(groups)}
    for at, library in zip(of_library, settings["libraries"], strict=True):
        reads[groups[at]]["libraries"].append(library)
    for library in settings.get("long_reads", ()):
        if "sample" not in library and len(reads) > 1:
            raise UsageError("--each: cannot tell whose long reads or contigs an option gives; list them in a sheet")
        name = library.get("group", library.get("sample", next(iter(reads))))
        reads.setdefault(name, {"libraries": []}).setdefault("long_reads", []).append(library)
    shared = {name: value for name, value in settings.items() if name != "long_reads"}
    samples = [
        Sample(
            name, folder, request.pipeline, shared | {kind: _by_themselves(own) for kind, own in reads[name].items()}
        )
        for name, folder in zip(reads, file_stems(list(reads), taken=(*OUTPUTS, LOG)), strict=True)
    ]
    for sample in samples:
        if (count := len(sample.request.named_samples)) > 1 and not (settings.get("meta") or settings["rna"]):
            log.warning("group %s: its %d samples are assembled together, as one genome", sample.name, count)
    return samples


def _by_themselves(libraries: list[Library]) -> list[Library]:
    """Without their group, and with their samples numbered from 0."""
    numbers = sorted({library["sample_number"] for library in libraries if "sample_number" in library})
    return [
        {
            name: numbers.index(value) if name == "sample_number" else value
            for name, value in library.items()
            if name != "group"
        }
        for library in libraries
    ]
