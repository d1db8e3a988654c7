"""The contigs that a user's file names: a FASTA, as a binner writes it, or a list with a name first on each line."""

import re
from collections.abc import Iterable, Iterator

from ooc.engine.errors import InputError
from ooc.engine.execute.tasks import Task
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table, TableWriter
from ooc.formats.compression import peek
from ooc.formats.decoding import inflated_file, plain_text
from ooc.formats.fasta import RECORDS, store_genome
from ooc.formats.long_records import LONGEST_NAME

# No contig's name holds a quotation mark, a space or a delimiter.
_FIRST_WORD = re.compile(r'[\s">]*([^\s",;|]*)')
_HEADER = re.compile(r"(?i)(contig|transcript|sequence)?s?[-_]?(name|id)?s?")
_PEEKED_BYTES = 1 << 12


def chosen_ids(task: Task, path: str, contigs: Table) -> Table:
    """The ids of the named contigs, in order. A name that the run lacks is refused."""
    with inflated_file(path, task.budget.items(1, 64)) as (source, blocks):
        head, text = peek(plain_text(blocks), _PEEKED_BYTES)
        # A list may be the headers of a FASTA, without its bases.
        is_fasta = re.match(rb"\s*>[^\n]*\n\s*[^>\s]", head)
        names = store_genome(task, text, source.name)[1] if is_fasta else _listed(task, text)
    if not len(names):
        raise InputError(source.name, "names no contig")
    sql = Session(task, names=names, contigs=contigs)
    for row in (row for batch in sql.batches("export/unknown") for row in batch.to_pylist()):
        place = f"{'record' if is_fasta else 'line'} {row['id']}"
        raise InputError(source.name, f"{place}: the run has no contig named {row['name'][:80]!r}")
    return sql.save("export/chosen")


def _listed(task: Task, text: Iterable[bytes]) -> Table:
    """A table of RECORDS, whose ids are lines. Comments, blank lines and a column's title are passed over."""
    writer, count = TableWriter(task, RECORDS), 0
    for lines in _lines(text, task.budget.items(512, 8)):
        words = enumerate((_FIRST_WORD.findall(line.decode(errors="replace"))[0] for line in lines), count + 1)
        names = {number: word for number, word in words if not (word.startswith("#") or _HEADER.fullmatch(word))}
        writer.add(id=list(names), name=list(names.values()), length=[0] * len(names))
        count += len(lines)
    return writer.finish()


def _lines(text: Iterable[bytes], most: int) -> Iterator[list[bytes]]:
    """Up to `most` lines at a time. Of a very long one, only the start is sure to be kept."""
    rest = b""
    for block in text:
        lines = (rest + block).split(b"\n")
        rest = lines.pop()[:LONGEST_NAME]
        yield from (lines[at : at + most] for at in range(0, len(lines), most))
    yield [rest]
