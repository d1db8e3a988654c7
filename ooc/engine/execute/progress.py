"""How the engine tells whoever is watching what it is doing. Messages go to the logger `ooc`."""


class Progress:
    """Receives the progress of steps. This class shows nothing; the CLI's subclass draws bars."""

    def begin(self, stage: str, step: str, tasks: int | None) -> None:
        """A step starts. `tasks` is None where the input is streamed."""

    def advance(self) -> None:
        """One more task of the step is done."""

    def streamed(self, done_bytes: int, total_bytes: int | None) -> None:
        """How far a streamed step has read; the total of a pipe is unknown."""
