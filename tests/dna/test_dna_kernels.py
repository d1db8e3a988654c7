import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from support import random_bases, stacked

from ooc.dna import kmers
from ooc.dna.bases import CODES, reverse_complement
from ooc.dna.minimizers import find_minimizers, minimizer_length
from ooc.dna.packing import first_bases, pack, word_from
from ooc.dna.sampling import sampled_kmers
from ooc.dna.windows import PADDING, find_windows, word_at


def codes_of(text):
    return CODES[np.frombuffer(text.encode(), np.uint8)]


def number(text):
    return int("0" + text.translate(str.maketrans("ACGTN", "01230")), 4)


def signed(value, bits):
    return (value + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


def as_words(text, words):
    return tuple(signed(number(text) >> 64 * word, 64) for word in range(words))


@njit
def kmer_operations(kmer, other, base, mask, length):
    moved = kmers.appended(kmer, base, mask), kmers.prepended(kmer, base, mask), kmers.without_last(kmer)
    turned = kmers.complemented(kmer, mask), kmers.reverse_complemented(kmer, length)
    return moved, turned, kmers.least(kmer, other), kmers.precedes(kmer, other)


@pytest.mark.parametrize("length", [16, 22, 32, 34, 64, 66, 96, 128])
def test_kmers_behave_as_text(length):
    rng, words = np.random.default_rng(length), kmers.words_for(length)
    for shared in range(length + 1):
        text, base = random_bases(rng, length), "ACGT"[shared % 4]
        other = text[:shared] + random_bases(rng, length - shared)
        given_words = as_words(text, words), as_words(other, words)
        moved, turned, least, precedes = kmer_operations(*given_words, shared % 4, kmers.mask_of(length, words), length)
        expected = text[1:] + base, base + text[:-1], text[:-1], reverse_complement(text)[::-1]
        expected += reverse_complement(text), min(text, other)
        assert [*moved, *turned, least] == [as_words(each, words) for each in expected]
        assert precedes == (text < other)


@njit
def packed_and_windowed(codes):
    size = len(codes)
    words, windows = np.zeros(size // 32 + 2, np.int64), np.zeros(size + PADDING, np.int32)
    pack(codes, 0, size, words)
    has_n = find_windows(codes, windows)
    packed = [first_bases(word_from(words, at), size - at) for at in range(size)]
    windowed = [first_bases(word_at(windows, at), size - at) for at in range(size)]
    return packed, windowed, has_n


@given(st.integers(0, 200), st.booleans())
def test_packed_words_and_windows_spell_the_bases(size, with_n):
    text = random_bases(np.random.default_rng(size), size) + "N" * with_n + "CGT"[: size % 4]
    packed, windowed, has_n = packed_and_windowed(codes_of(text))
    assert packed == windowed == [signed(number(text[at : at + 32][::-1]), 64) for at in range(len(text))]
    assert has_n == with_n


@njit
def minimizers(codes, k, m):
    windows, found, spare = [np.zeros(len(codes) + PADDING, np.int32) for _ in range(3)]
    find_windows(codes, windows)
    find_minimizers(windows, len(codes), k, m, found, spare)
    return found[: len(codes) - k + 1]


@pytest.mark.parametrize("k", range(15, 128, 2))
def test_a_minimizer_is_the_least_hash_on_either_strand(k):
    text, m = random_bases(np.random.default_rng(k), 400), minimizer_length(k)
    hashes, found = minimizers(codes_of(text), m, m).tolist(), minimizers(codes_of(text), k, m).tolist()
    assert len(set(hashes)) > 380
    assert found == [min(hashes[at : at + k - m + 1]) for at in range(len(text) - k + 1)]
    assert found == minimizers(codes_of(reverse_complement(text)), k, m)[::-1].tolist()


def sample(texts, length, spacing, batch_rows=50, most=0):
    offsets = np.cumsum([0, *map(len, texts)])
    return stacked(sampled_kmers(codes_of("".join(texts)), offsets, length, spacing, batch_rows, most), 3).tolist()


def sampled_texts(length):
    rng = np.random.default_rng(length)
    long = random_bases(rng, 5000)
    gapped = long[:2040] + "N" + long[2041:2050] + "NN" + long[2052:2500] + "N"
    return ["", long, reverse_complement(long), "", long[: length - 1], long[:length], gapped, "A" * 200, "AT" * 99]


@pytest.mark.parametrize("length", [16, 22, 32, 34, 64, 66, 128])
@pytest.mark.parametrize("spacing", [1, 7])
def test_the_sample_depends_on_the_canonical_kmer_alone(length, spacing):
    texts = sampled_texts(length)
    found = {(sequence, place >> 1): (value, place & 1) for value, sequence, place in sample(texts, length, spacing)}
    hashes = {}
    for sequence, text in enumerate(texts):
        for at in range(len(text) - length + 1):
            if "N" not in (word := text[at : at + length]):
                other = reverse_complement(word)
                value, reverse = found.pop((sequence, at), (None, other < word))
                assert (hashes.setdefault(min(word, other), value), reverse) == (value, other < word)
    chosen = [value for value in hashes.values() if value is not None]
    assert not found
    assert len(set(chosen)) == len(chosen) == pytest.approx(len(hashes) / spacing, rel=0.15 * (spacing > 1))


@pytest.mark.parametrize("most", [1, 3])
def test_a_limited_sample_is_spread_along_each_sequence(most):
    texts, expected = sampled_texts(32), []
    for sequence in range(len(texts)):
        rows = [row for row in sample(texts, 32, 5, 10**4) if row[1] == sequence]
        expected += rows if len(rows) <= most else [rows[0], rows[(len(rows) - 1) // 2], rows[-1]][:most]
    assert sample(texts, 32, 5, 2, most) == expected
