"""Errors that a user can act on. The CLI turns each into one message and an exit status."""


class OocError(Exception):
    """Bad data or failed I/O."""

    exit_status = 1


class UsageError(OocError):
    """A command that cannot be carried out as given."""

    exit_status = 2


class InputError(OocError):
    """A user's file is missing, unreadable or malformed."""

    def __init__(self, file: str, cause: str, record: int | None = None) -> None:
        super().__init__(file, cause, record)
        self.file, self.cause, self.record = file, cause, record

    def __str__(self) -> str:
        place = "" if self.record is None else f"record {self.record}: "
        return f"{self.file}: {place}{self.cause}"


class RunError(OocError):
    """A run folder is locked, damaged or of a format that this release cannot read."""
