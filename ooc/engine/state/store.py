"""The run folder's own records: `run.json` and the tables' manifests. Light enough for `ooc status`."""

import json
import secrets
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from isal.isal_zlib import crc32

from ooc.engine.errors import RunError
from ooc.engine.storage import files
from ooc.engine.storage.files import File
from ooc.engine.storage.records import Places, decode

FORMAT_VERSION = 1
PRIVATE = ".ooc"
SUMMARY, LOG, VIEWS, STAGES_TABLE = "summary.json", "ooc.log", "views.sql", "stages"
REBUILD = "`ooc resume` rebuilds it"


class DamagedRecord(RunError):
    """`run.json` is there but is not what was written."""


@dataclass
class Finished:
    """A finished stage. `tables` holds each table's manifest and `outputs` its files, as encoded `File`s."""

    fingerprint: str
    seconds: float
    peak_memory: int
    bytes: int
    facts: dict[str, Any]
    tables: dict[str, Any]
    outputs: list[Any]


@dataclass
class State:
    """What `run.json` holds. A new field needs a default, so that stored runs still open."""

    pipeline: str
    plan: list[str]
    settings: dict[str, Any]
    # The identity of each input file, by the path under which the settings name it.
    inputs: dict[str, Any] = field(default_factory=dict)
    stages: dict[str, Finished] = field(default_factory=dict)
    # Names are claimed here before they are written, and nothing else is ever overwritten or deleted.
    own_outputs: list[str] = field(default_factory=list)
    own_tables: list[str] = field(default_factory=list)
    # The resources that were last asked for, which `resume` uses again.
    resources: dict[str, Any] = field(default_factory=dict)
    # Where the folder and its scratch files were at the last start.
    folder: str = ""
    work: str = ""
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    finished: bool = False
    cleaned: bool = False
    # Takes the least disk: the same answer, with no table kept that later stages do not read.
    lean: bool = False
    # Refused before any stage finished, so there is nothing to protect from a corrected command.
    refused: bool = False
    # Inputs that were given but held no reads, and so are in no setting.
    left_out: list[str] = field(default_factory=list)
    # The record is that of a finished `add`, whose files are not yet all in place.
    swapping: bool = False
    # What the file system said of each large input when it last had the checksum in its identity.
    stamps: dict[str, list[int]] = field(default_factory=dict)


class Store:
    def __init__(self, folder: Path, state: State) -> None:
        self.folder, self.state = folder, state
        self.private = folder / PRIVATE

    @staticmethod
    def exists(folder: Path) -> bool:
        return (folder / PRIVATE / "run.json").is_file()

    @classmethod
    def open(cls, folder: Path) -> "Store":
        if not cls.exists(folder):
            raise RunError(f"{folder}: is not a run folder")
        path = folder / PRIVATE / "run.json"
        record = _checked_record(path)
        state = State(**_known_fields(State, record))
        state.stages = {name: Finished(**_known_fields(Finished, entry)) for name, entry in record["stages"].items()}
        return cls(folder, state)

    def save(self) -> None:
        record = vars(self.state) | {"stages": {name: vars(each) for name, each in self.state.stages.items()}}
        # With no indent, for only then is the encoder quick, and a small run saves thirty times.
        text = json.dumps({"format": FORMAT_VERSION, "crc32": _checksum(record), **record})
        files.write_if_changed(self.private / "run.json", text.encode())

    @property
    def places(self) -> Places:
        return Places(self.folder, Path(self.state.work) if self.state.work else self.private / "work")

    def table_folder(self, table: str) -> Path:
        return self.folder / "tables" / table

    def manifest_path(self, table: str) -> Path:
        return self.table_folder(table) / "manifest.json"

    def manifest(self, table: str) -> dict[str, Any]:
        try:
            return dict(json.loads(self.manifest_path(table).read_bytes()))
        except (FileNotFoundError, ValueError):
            raise RunError(f"{self.manifest_path(table)} is missing or damaged; {REBUILD}") from None

    def table_files(self, table: str) -> list[File]:
        folder = self.table_folder(table)
        return [File(folder / file["path"], file["bytes"], file["crc32"]) for file in self.manifest(table)["runs"]]

    def manifests(self) -> dict[str, File]:
        """The tables of the finished stages, in the order in which they were made."""
        stages = (self.state.stages[name] for name in self.state.plan if name in self.state.stages)
        return {table: decode(file, self.places) for stage in stages for table, file in stage.tables.items()}

    def table_names(self) -> list[str]:
        described = STAGES_TABLE in self.state.own_tables and self.manifest_path(STAGES_TABLE).exists()
        return [*self.manifests(), *[STAGES_TABLE] * described]

    def outputs(self, stage: str) -> tuple[File, ...]:
        return tuple(decode(self.state.stages[stage].outputs, self.places))


def _checked_record(path: Path) -> dict[str, Any]:
    advice = "run the first command again with --force to start over"
    try:
        record: dict[str, Any] = dict(json.loads(path.read_bytes()))
        version, checksum = record.pop("format"), record.pop("crc32", None)
    except (ValueError, KeyError, TypeError):
        raise DamagedRecord(f"{path}: is damaged; {advice}") from None
    if version != FORMAT_VERSION:
        raise RunError(f"{path}: has format version {version}, and this ooc reads {FORMAT_VERSION}; use a newer ooc")
    if checksum != _checksum(record):
        raise DamagedRecord(f"{path}: fails its checksum; {advice}")
    return record


def _checksum(record: dict[str, Any]) -> int:
    return crc32(json.dumps(record).encode())


def _known_fields(kind: Any, record: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in record.items() if name in kind.__dataclass_fields__}
