"""Command lines of SPAdes and MEGAHIT, rewritten as ours. Their options are in no `--help`."""

import re
from collections.abc import Mapping
from contextlib import suppress

from ooc.engine.errors import UsageError
from ooc.engine.system.budget import MIB, SMALLEST_CAP
from ooc.engine.system.resources import ASSUMED_MEMORY, memory_limit
from ooc.reads.libraries import Library, make_library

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
    "--prune-depth= --disconnect-ratio= --low-local-ratio= --max-tip-len= --cleaning-rounds= --no-local "
    "--hidden-cov-cutoff=",
    "uneven depth is always allowed for": "--sc",
    "a contig holds only what its reads support": "--careful",
    "errors are removed from the graph, and no corrected reads are written": "--only-assembler --disable-gzip-output",
    "k is chosen from the data; -k fixes it": "--k-min= --k-max= --k-step=",
    "--memory alone sets the use of memory": "--mem-flag= --kmin-1pass --read-buffer-size= --large-genome --frugal",
    "kernels are compiled for this processor": "--no-hw-accel",
    "every finished task is kept until `ooc clean`": "--checkpoints= --keep-tmp-files --save-gp",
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
_PARTS = {"paired": ("1", "2"), "interleaved": ("12",), "single": ("s",), "merged": ("m",)}
_UNNUMBERED = {"-1": "1", "-2": "2", "--12": "12", "--single": "s", "--merged": "m"}
_RESUME_OPTIONS = ("--threads", "--memory", "--tmp-dir", "--stop-after", "--cluster")
_READ_OPTIONS = ("", *_UNNUMBERED, "--samples")


class Translation:
    """The `arguments` and `libraries` that do what a command line asks, and `notes` for the log on how it was read.

    `own` gives for each spelling of our options its main one, and whether it takes a value.
    """

    def __init__(self, given: list[str], own: Mapping[str, tuple[str, bool]]) -> None:
        self.notes: list[str] = []
        self._left, self._own = given[::-1], own
        # Our options with their values. A file on its own has the empty name.
        self._options: list[tuple[str, str | None]] = []
        self._parts: dict[str, dict[str, list[str]]] = {}
        self._continues = False
        while self._left:
            self._take(self._left.pop())
        self.libraries = self._numbered_libraries()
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
        elif option == "--phred-offset" and self._left[-1:] == ["auto"]:
            self._left.pop()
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
            elif 0.5 <= number <= 1:
                self.notes.append(
                    f"--memory {size}: taken as {size} GiB, and not as a share of the memory as in MEGAHIT"
                )
            elif SMALLEST_CAP <= number < 1e18:
                self.notes.append(f"--memory {size}: taken as bytes, {int(number) // MIB}M")
                size = f"{int(number) // MIB}M"
        self._add("-m", size)

    def _take_numbered(self, option: str, kind: str, number: str | None, part: str) -> None:
        if not (number := number or self._value(option)).isdecimal():
            raise UsageError(f"{option}: takes a library's number first, not {number!r}")
        parts = self._parts.setdefault(f"{kind}{int(number)}", {})
        if part in ("fr", "rf", "ff"):
            parts["or"] = [part]
        else:
            parts.setdefault(part, []).append(self._value(option))

    def _numbered_libraries(self) -> list[Library]:
        """Each numbered library is a sample, and its files of one kind are one library of ours."""
        self._take_first_library()
        libraries: list[Library] = []
        for number, (name, parts) in enumerate(self._parts.items()):
            if len(parts.get("1", ())) != len(parts.get("2", ())):
                raise UsageError(f"--{name}-1: each needs its --{name}-2")
            orientation = parts.get("or", [None])[-1]
            if orientation and not parts.keys() & {"1", "12"}:
                raise UsageError(f"--{name}-{orientation}: there are no pairs for it; give --{name}-1 and --{name}-2")
            for kind, own in _PARTS.items():
                if own[0] in parts:
                    facing = orientation if kind in ("paired", "interleaved") else None
                    library = make_library(kind, *(",".join(parts[part]) for part in own), orientation=facing)
                    libraries.append(library | {"sample_number": number})
        if len(libraries) == len(self._parts):
            return [{name: each for name, each in library.items() if name != "sample_number"} for library in libraries]
        return libraries

    def _take_first_library(self) -> None:
        """SPAdes counts the reads of -1, -2, --12, -s and --merged as its library pe1."""
        if (parts := self._parts.get("pe1")) is not None and not parts.keys() & {"1", "12"}:
            for name, value in self._options:
                if name in _UNNUMBERED:
                    parts.setdefault(_UNNUMBERED[name], []).append(str(value))
            self._options = [each for each in self._options if each[0] not in _UNNUMBERED]

    def _count(self, option: str) -> int:
        return sum(name == option for name, _ in self._options)

    def _resuming(self) -> list[str] | None:
        """With reads, `--continue` needs no translation: the same command again resumes."""
        folders = [("", value) for name, value in self._options if name == "--output"]
        if not (self._continues and folders) or self.libraries or any(map(self._count, _READ_OPTIONS)):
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
