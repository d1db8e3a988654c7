"""Command lines of SPAdes and MEGAHIT, rewritten as ours. Their options are in no `--help`."""

import re
from collections.abc import Mapping
from contextlib import suppress

from ooc.engine.errors import UsageError
from ooc.engine.system.budget import MIB, SMALLEST_CAP
from ooc.engine.system.resources import ASSUMED_MEMORY, memory_limit

_RENAMED = {
    "-r": "-s",
    "--read": "-s",
    "--out-dir": "-o",
    "--num-cpu-threads": "-t",
    "--min-contig-len": "--min-contig-length",
    "--k-list": "-k",
    "--ss": "--stranded",
    "-f": "--force",
}
# Options that are passed over, by the reason why. One that ends in `=` takes a value.
_NOT_NEEDED = {
    "thresholds are taken from the data": "--isolate --no-mercy --bubble-level= --merge-level= --prune-level= "
    "--prune-depth= --disconnect-ratio= --low-local-ratio= --max-tip-len= --cleaning-rounds= --no-local",
    "uneven depth is always allowed for": "--sc",
    "a contig holds only what its reads support": "--careful",
    "errors are removed from the graph, and no corrected reads are written": "--only-assembler --disable-gzip-output",
    "k is chosen from the data; -k fixes it": "--k-min= --k-max= --k-step=",
    "--memory alone sets the use of memory": "--mem-flag= --kmin-1pass",
    "kernels are compiled for this processor": "--no-hw-accel",
    "every finished task is kept until `ooc clean`": "--checkpoints= --keep-tmp-files",
    "the log always says what each stage found": "--verbose --debug",
    "the contigs are always in contigs.fasta; --prefix names the sequences": "--out-prefix=",
    "graph.gfa is GFA 1.0, which readers of 1.1 take": "--gfa11",
}
_NOT_OFFERED = {
    "ooc does not pick out plasmids or viruses; without this option it assembles them with the rest, and marks "
    "circles": "--plasmid --metaplasmid --metaviral",
    "ooc has no mode for RNA viruses; assemble their reads without this option": "--rnaviral --corona --sewage",
    "ooc does not search for gene clusters; run antiSMASH on its contigs": "--bio --custom-hmms",
    "ooc has no model of Ion Torrent's errors; such reads may be tried without this option": "--iontorrent",
    "ooc takes accurate sequences as a guide with --trusted-contigs, and no others": "--sanger --untrusted-contigs",
    "ooc takes no long reads for transcripts": "--fl-rna",
    "ooc writes no corrected reads": "--only-error-correction",
    "ooc always resolves repeats; graph.gfa is the graph before that": "--disable-rr",
    "ooc reads no YAML; list the files in a sheet for --samples": "--dataset",
    "for a graph of your own, use `ooc resolve --graph`": "--assembly-graph",
    "to try ooc on a small sample, run `ooc demo`": "--test",
    "there is no such option; the memory cap is --memory": "--ram --mem --max-memory",
    "there is no such option; the number of threads is --threads": "--cpus --cores",
}
_REASONS = {option: reason for reason, options in _NOT_NEEDED.items() for option in options.split()}
_REFUSALS = {option: reason for reason, options in _NOT_OFFERED.items() for option in options.split()}
# SPAdes's numbered libraries: `--pe1-2 FILE`, `--pe-2 1 FILE`, `--pe1-fr`, `--pe-or 1 fr`, `--s1 FILE`, `--s 1 FILE`.
_NUMBERED = re.compile(r"--(?:(pe|mp|hqmp|nxmate)(\d*)-(12|1|2|s|m|or|fr|rf|ff)|(s)(\d*))")
_PART_OPTIONS = {"1": "-1", "2": "-2", "12": "--12", "s": "-s", "m": "--merged"}
_RESUME_OPTIONS = ("--threads", "--memory", "--tmp-dir", "--stop-after", "--cluster")
_READ_OPTIONS = ("", "-1", "-2", "--12", "--single", "--merged", "--samples")


class Translation:
    """The `arguments` that do what those of `ooc assemble` ask, and `notes` for the log on what was passed over.

    `own` gives for each spelling of our options its main one, and whether it takes a value.
    """

    def __init__(self, given: list[str], own: Mapping[str, tuple[str, bool]]) -> None:
        self.notes: list[str] = []
        self._left, self._own = given[::-1], own
        # Our options with their values. A file on its own has the empty name.
        self._options: list[tuple[str, str | None]] = []
        self._libraries: dict[str, dict[str, list[str]]] = {}
        self._continues = False
        while self._left:
            self._take(self._left.pop())
        self._add_libraries()
        self.arguments = self._resuming() or ["assemble", *_words(self._options)]

    def _take(self, word: str) -> None:
        if word == "--":
            self._options += [("", self._left.pop()) for _ in range(len(self._left))]
        elif word == "-" or not word.startswith("-"):
            self._options.append(("", word))
        else:
            option, value = _split(word)
            if value is not None:
                self._left.append(value)
            waiting = len(self._left)
            self._take_option(_RENAMED.get(option, option))
            if value is not None and len(self._left) == waiting:
                raise UsageError(f"{word}: {option} takes no value")

    def _take_option(self, option: str) -> None:
        if option == "-k":
            self._take_k()
        elif option in ("-m", "--memory"):
            self._take_memory(self._value(option))
        elif option in self._own:
            self._add(option, self._value(option) if self._own[option][1] else None)
        elif found := _NUMBERED.fullmatch(option):
            self._take_numbered(option, found[1] or "s", found[2] or found[5], found[3] or "s")
        elif option in ("--ss-rf", "--ss-fr"):
            self._add("--stranded", option[-2:])
        elif option == "--presets":
            if (preset := self._value(option)) not in ("meta", "meta-sensitive", "meta-large"):
                raise UsageError(f"--presets: must be meta-sensitive or meta-large, not {preset!r}")
            self._add("--meta", None)
            self.notes.append(f"--presets {preset}: taken as --meta; k and thresholds are taken from the data")
        elif option in ("--continue", "--restart-from"):
            if option == "--restart-from" and self._value(option) != "last":
                raise UsageError("--restart-from: repeat the first command with --force, which redoes what changed")
            self._continues = True
        elif option in _REASONS:
            self.notes.append(f"{option}: not needed, for {_REASONS[option]}")
        elif reason := _REASONS.get(f"{option}="):
            self.notes.append(f"{option} {self._value(option)}: not needed, for {reason}")
        else:
            raise UsageError(f"{option}: {_REFUSALS.get(option, 'there is no such option; see `ooc assemble --help`')}")

    def _value(self, option: str) -> str:
        if not self._left:
            raise UsageError(f"{option}: needs a value")
        return self._left.pop()

    def _add(self, option: str, value: str | None) -> None:
        self._options.append((self._own[option][0], value))

    def _take_k(self) -> None:
        text = self._value("-k")
        while self._left and re.fullmatch(r"[\d,]+", self._left[-1]):
            text += f",{self._left.pop()}"
        if text == "auto" or re.fullmatch(r"\d+(,+\d+)+,?", text):
            self.notes.append(f"-k {text}: not needed, for k is chosen from the data; give one size to fix it")
        else:
            self._add("-k", text)

    def _take_memory(self, size: str) -> None:
        """MEGAHIT's size is in bytes, or a share of the machine. Those that are also sizes in GiB stay such."""
        with suppress(ValueError):
            if 0 < (number := float(size)) < 0.5:
                size = f"{max(SMALLEST_CAP, int(number * (memory_limit() or ASSUMED_MEMORY))) // MIB}M"
                self.notes.append(f"--memory {number}: taken as a share of the memory that there is, {size}")
            elif SMALLEST_CAP <= number < 1e18:
                size = f"{int(number) // MIB}M"
        self._add("-m", size)

    def _take_numbered(self, option: str, kind: str, number: str | None, part: str) -> None:
        if not (number := number or self._value(option)).isdecimal():
            raise UsageError(f"{option}: takes a library's number first, not {number!r}")
        parts = self._libraries.setdefault(f"{kind}{number}", {})
        if part in ("fr", "rf", "ff"):
            parts["or"] = [part]
        else:
            parts.setdefault(part, []).append(self._value(option))

    def _add_libraries(self) -> None:
        """Each numbered library's files of one kind are the lanes of one of ours."""
        facing: list[tuple[str, int, str, str]] = []
        for name, parts in self._libraries.items():
            if len(parts.get("1", ())) != len(parts.get("2", ())):
                raise UsageError(f"--{name}-1: each needs its --{name}-2")
            for part, option in _PART_OPTIONS.items():
                if part in parts:
                    self._add(option, ",".join(parts[part]))
                    if part in ("1", "12") and "or" in parts:
                        facing.append((option, self._count(option), name, parts["or"][-1]))
        for option, number, name, orientation in facing:
            if option == "--12" and (self._count("") or self._count("--samples")):
                self.notes.append(f"--{name}-{orientation}: not needed, for the orientation is taken from the data")
            else:
                self._add("--orientation", f"{number + self._count('-1') * (option == '--12')}:{orientation}")

    def _count(self, option: str) -> int:
        return sum(name == option for name, _ in self._options)

    def _resuming(self) -> list[str] | None:
        """With reads, `--continue` needs no translation: the same command again resumes."""
        folders = [("", value) for name, value in self._options if name == "--output"]
        if not (self._continues and folders) or any(map(self._count, _READ_OPTIONS)):
            return None
        if others := [name for name, _ in self._options if name not in (*_RESUME_OPTIONS, "--output")]:
            self.notes.append(f"{', '.join(others)}: not needed with --continue, which keeps the run's own settings")
        return ["resume", *_words([*(each for each in self._options if each[0] in _RESUME_OPTIONS), folders[-1]])]


def _split(word: str) -> tuple[str, str | None]:
    """An option and the value that is joined to it, as in `--threads=8` and `-t8`."""
    if not word.startswith("--"):
        return word[:2], word[2:] or None
    option, equals, value = word.partition("=")
    return option, value if equals else None


def _words(options: list[tuple[str, str | None]]) -> list[str]:
    named = [word for name, value in options if name for word in (name, value) if word is not None]
    return [*named, "--", *(str(value) for name, value in options if not name)]
