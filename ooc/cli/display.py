"""Progress on standard error: a bar on a terminal, plain lines anywhere else."""

import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta

from ooc.cli import exits
from ooc.engine.execute.progress import Progress
from ooc.engine.state.logfile import SAMPLE, keeping_early_messages
from ooc.engine.system.resources import size_text

SECONDS_BETWEEN_LINES = 30.0
log = logging.getLogger("ooc")


class Meter(Progress):
    """Follows the current step, in tasks or, where input is streamed, in bytes."""

    def __init__(self) -> None:
        self.title, self.done, self._skipped, self._in_bytes = "", 0, 0, False
        self.total: int | None = None
        self._began = self._last_line = time.monotonic()

    def begin(self, stage: str, step: str, tasks: int | None) -> None:
        self.title, self.total, self.done, self._skipped, self._in_bytes = f"{stage}: {step}", tasks, 0, 0, False
        self._began = time.monotonic()
        self.show()

    def advance(self) -> None:
        if not self._in_bytes:
            self.done += 1
            # Tasks of an earlier attempt come at once, and say nothing of the rate.
            if time.monotonic() - self._began < 0.02:
                self._skipped = self.done
            self.show()

    def streamed(self, done_bytes: int, total_bytes: int | None) -> None:
        if not self._in_bytes:
            self._skipped, self._began = done_bytes, time.monotonic()
        self.done, self.total, self._in_bytes = done_bytes, total_bytes, True
        self.show()

    def figures(self) -> str:
        rate = (self.done - self._skipped) / max(time.monotonic() - self._began, 1e-3)
        amounts = [size_text(n) if self._in_bytes else str(n) for n in (self.done, self.total) if n is not None]
        parts = [" of ".join(amounts) + ("" if self._in_bytes else " tasks")]
        if rate > 0:
            parts.append(f"{size_text(rate)}/s" if self._in_bytes else f"{rate:.2f}/s")
            if self.total:
                parts.append(f"{timedelta(seconds=round(max(0, self.total - self.done) / rate))} left")
        return ", ".join(parts)

    def show(self) -> None:
        if time.monotonic() - self._last_line >= SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            log.info("%s: %s", self.title, self.figures())


class Bar(Meter):
    def __init__(self) -> None:
        from rich import console, progress

        super().__init__()
        title, figures = (
            progress.TextColumn(f"{{task.fields[{name}]}}", markup=False) for name in ("title", "figures")
        )
        self.display = progress.Progress(
            progress.SpinnerColumn(),
            title,
            progress.BarColumn(bar_width=24),
            figures,
            console=console.Console(stderr=True, soft_wrap=False),
            transient=True,
            refresh_per_second=5,
        )
        self._row = self.display.add_task("", total=None, title="starting", figures="")

    def show(self) -> None:
        self.display.update(self._row, total=self.total, completed=self.done, title=self.title, figures=self.figures())


class Lines(logging.Handler):
    def __init__(self, bar: Bar | None) -> None:
        super().__init__()
        self._bar = bar

    def emit(self, record: logging.LogRecord) -> None:
        sample, is_warning = SAMPLE.get(), record.levelno >= logging.WARNING
        # Of a plate's many runs, only the warnings are shown.
        if sample and not is_warning:
            return
        line = (
            f"[{time.strftime('%H:%M:%S')}] {'warning: ' * is_warning}{sample and f'{sample}: '}{record.getMessage()}"
        )
        if self._bar:
            self._bar.display.console.print(line, markup=False, highlight=False, emoji=False, soft_wrap=True)
        else:
            # Unbuffered, so that a signal's message cannot meet a write in progress; a closed pipe stops nothing.
            with suppress(OSError):
                os.write(2, f"{line}\n".encode(errors="backslashreplace"))


@contextmanager
def shown_progress() -> Iterator[Progress]:
    bar = Bar() if sys.stderr.isatty() and os.environ.get("TERM") != "dumb" else None
    with ExitStack() as stack:
        log.setLevel(logging.INFO)
        log.addHandler(lines := Lines(bar))
        stack.callback(log.removeHandler, lines)
        stack.enter_context(keeping_early_messages())
        if bar:
            stack.enter_context(bar.display)
            exits.on_signal.append(lambda _: bar.display.stop())
        yield bar or Meter()
