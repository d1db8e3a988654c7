"""The run folder's own records: `run.json` and the tables' manifests. Light enough for `ooc status`."""

import json
from pathlib import Path
from typing import Any

from ooc.engine import files
from ooc.engine.errors import RunError
from ooc.engine.files import File

FORMAT_VERSION = 1
PRIVATE = ".ooc"


class Store:
    """`state` holds the pipeline, its settings, and an entry for each finished stage."""

    def __init__(self, folder: Path, state: dict[str, Any]) -> None:
        self.folder, self.state = folder, state

    @classmethod
    def create(cls, folder: Path, pipeline: str, stages: list[str], settings: dict[str, Any]) -> "Store":
        state = {"format": FORMAT_VERSION, "pipeline": pipeline, "plan": stages, "settings": settings, "stages": {}}
        store = cls(folder, state)
        store.save()
        return store

    @classmethod
    def open(cls, folder: Path) -> "Store":
        path = folder / PRIVATE / "run.json"
        try:
            state = json.loads(path.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            raise RunError(f"{folder}: is not a run folder") from None
        except ValueError as error:
            raise RunError(f"{path}: is damaged: {error}") from None
        if state.get("format") != FORMAT_VERSION:
            raise RunError(f"{folder}: has format version {state.get('format')}; this ooc reads {FORMAT_VERSION}")
        return cls(folder, state)

    def save(self) -> None:
        files.write_whole(self.folder / PRIVATE / "run.json", json.dumps(self.state, indent=1).encode())

    def manifest_path(self, table: str) -> Path:
        return self.folder / "tables" / table / "manifest.json"

    def manifest(self, table: str) -> dict[str, Any]:
        manifest: dict[str, Any] = json.loads(self.manifest_path(table).read_bytes())
        return manifest

    def runs(self, table: str) -> list[File]:
        folder = self.manifest_path(table).parent
        return [File(folder / run["path"], run["bytes"], run["crc32"]) for run in self.manifest(table)["runs"]]
