"""A verdict, and numbers as its sentences give them."""

from collections.abc import Iterator
from dataclasses import dataclass

from ooc.output.report.evidence import Evidence

UNKNOWN = "unknown"


@dataclass(frozen=True)
class Verdict:
    headline: str
    figures: dict[str, str]
    limit: str
    remedy: str
    notes: tuple[str, ...] = ()


def bases(count: float) -> str:
    for name, unit in (("Gb", 1e9), ("Mb", 1e6), ("kb", 1e3)):
        if count >= 0.9995 * unit:
            return f"{count / unit:.3g} {name}"
    return f"{count:.0f} bases"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def unexplained_note(run: Evidence) -> Iterator[str]:
    if cause := run.facts.get("unexplained_because"):
        yield f"The {run.sequences} explain only {run.facts['reads_explained']:.0%} of the reads: {cause}."
