"""The account that opens a report, and numbers as its sentences give them."""

from dataclasses import dataclass

UNKNOWN = "unknown"


@dataclass(frozen=True)
class Account:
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
