-- A hex digit is two bases.
SELECT
    right(
        array_to_string(
            list_transform(
                string_split(hex(kmer), ''),
                lambda digit: substr('AAACAGATCACCCGCTGAGCGGGTTATCTGTT', 2 * strpos('0123456789ABCDEF', digit) - 1, 2)
            ),
            ''
        ),
        length
    ) AS kmer,
    count
FROM stored
