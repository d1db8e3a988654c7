import pytest

from ooc.engine.errors import InputError
from ooc.formats.fasta import store_genome
from ooc.limits.text import code_blocks


def parsed(task, text, block=1 << 10):
    codes, records, _ = store_genome(task, [text[at : at + block] for at in range(0, len(text), block)], "g.fa")
    letters = "".join("ACGTN"[code] for block in code_blocks(codes) for code in block)
    return letters, [tuple(row.values()) for batch in records.batches() for row in batch.to_pylist()]


@pytest.mark.parametrize("block", [1, 2, 5, 100])
def test_blocks_may_end_anywhere(task, block):
    text = b"\n>one a>b\r\nACgu\r\n\r\nR. n\n>empty\n>'two'\tx\nGG\nT\n>last"
    names = [(1, "one", 7), (2, "empty", 0), (3, "'two'", 3), (4, "last", 0)]
    assert parsed(task, text, block) == ("NACGTNNNNNGGTNN", names)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"", "g.fa: is empty"),
        (b">a\nNNN\n", "g.fa: holds no A, C, G or T"),
        (b"@read\nACGT\n+\nIIII\n", "g.fa: is not FASTA: it holds reads"),
        (b">a\nACGT\n>b\nAC\nGEL\n", "g.fa: record 2: base 4 is 'E'"),
        (b">a\nACGT>b\nAC\n", "g.fa: record 1: base 5 is '>'"),
    ],
)
def test_bad_input_is_named(task, text, message):
    with pytest.raises(InputError, match=message):
        parsed(task, text)


def test_more_records_and_bases_than_a_batch_holds_keep_their_names(task):
    lengths = [0, 5, 3 * task.budget.items(1, 64), 0, *range(90), task.budget.items(1, 64)]
    text = "".join(f">{number}{'x' * 2000 * (number == 7)} note\n{'C' * n}\n" for number, n in enumerate(lengths))
    names = ["7".ljust(1023, "x") if number == 7 else str(number) for number in range(len(lengths))]
    letters, records = parsed(task, text.encode(), 333)
    assert letters == "".join("N" + "C" * length for length in lengths) + "N"
    assert records == list(zip(range(1, len(names) + 1), names, lengths, strict=True))
