-- Macros that every stage's queries may use. The views in sql/views/ do without, for other clients load those.

-- An oriented edge, read or path is twice its id, plus 1 on the reverse strand.
CREATE TEMP MACRO oriented(id, strand) AS 2 * id + strand;
CREATE TEMP MACRO id_of(edge) AS edge >> 1;
CREATE TEMP MACRO strand_of(edge) AS edge & 1;
CREATE TEMP MACRO flip(edge) AS xor(edge, 1);
CREATE TEMP MACRO flip_if(edge, reversed) AS xor(edge, reversed);
CREATE TEMP MACRO forward(edge) AS edge & ~1;
CREATE TEMP MACRO strand_sign(edge) AS if(edge & 1 = 0, '+', '-');
CREATE TEMP MACRO reverse_complement(bases) AS reverse(translate(bases, 'ACGT', 'TGCA'));

-- The role of an edge at which walks start and stop, numbered as in `ooc/graph/tables.py`.
CREATE TEMP MACRO anchor_role() AS 2;

-- Why a walk or a contig ends, numbered as in `ooc/genome/tables.py`.
CREATE TEMP MACRO reasons() AS ['reached', 'no_coverage', 'repeat', 'tie', 'tangle', 'circle', 'conflict', 'unplaced', 'terminus'];
CREATE TEMP MACRO reason(name) AS list_position(reasons(), name) - 1;

-- A sequence's name: SPAdes's form, or with a prefix one that the archives accept. AGP forbids a scaffold the name
-- of a contig, so a scaffold's depth has one more decimal.
CREATE TEMP MACRO name_of(prefix, kind, id, length, coverage) AS
if(
    prefix IS NULL,
    printf(concat('NODE_%d_length_%d_cov_', if(kind = 'scaffold', '%.2f', '%.1f')), id, length, coverage),
    concat(prefix, '_', kind, '_', id)
);

-- What a contig is, numbered as in `ooc/genome/contig_tables.py`.
CREATE TEMP MACRO kinds() AS ['main', 'repeat', 'element', 'foreign'];
CREATE TEMP MACRO gc_in(bases) AS strlen(translate(bases, 'AT', ''));

-- Whether so many reads are more than errors at this rate give, by three standard deviations.
CREATE TEMP MACRO is_clear(reads, depth, rate) AS reads >= rate * depth + 3 * sqrt(rate * depth);

-- For the engine's sort, which takes whole numbers: a fraction, and a key that puts the longest first.
CREATE TEMP MACRO millionths(fraction) AS round(1e6 * fraction)::BIGINT;
CREATE TEMP MACRO rank_of(length) AS (1::BIGINT << 40) - length;
-- A histogram as the list of its counts from 0.
CREATE TEMP MACRO counts_up_to(counts, size) AS [coalesce(counts[value], 0)::BIGINT FOR value IN range(size)];

-- Of a table whose ids go by length, longest first.
CREATE TEMP MACRO n50(source) AS TABLE
SELECT coalesce(max(length), 0)
FROM (SELECT length, 2 * sum(length) OVER (ORDER BY id) >= sum(length) OVER () AS past_half FROM query_table(source))
WHERE past_half
