-- The contigs and scaffolds that pass the user's limits, numbered from 1 by length, and the contigs' steps.
CREATE MACRO name_of(id, length, coverage) AS printf('NODE_%d_length_%d_cov_%.1f', id, length, coverage);

CREATE TABLE pieces AS
SELECT
    scaffold,
    piece,
    min(w.start) AS origin,
    coalesce(min(distance), max(w.start + w.length) - min(w.start)) AS length,
    min(distance) IS NOT NULL AS circular,
    sum(kmers)::BIGINT AS kmers,
    sum(kmer_count)::BIGINT AS kmer_count,
    count(*) AS steps
FROM walks w
JOIN (SELECT id, kmers, kmer_count FROM roles UNION ALL SELECT id, kmers, kmer_count FROM fills) ON id = id_of(edge)
LEFT JOIN (FROM walk_ends WHERE reason = reason('circle') AND side = 1) USING (scaffold, piece)
GROUP BY scaffold, piece;

CREATE TABLE contigs AS
SELECT row_number() OVER (ORDER BY length DESC, scaffold, piece) AS id, *, kmer_count / kmers AS coverage
FROM pieces
WHERE length >= $shortest AND coverage >= $faintest;

CREATE TABLE scaffolds AS
SELECT row_number() OVER (ORDER BY length DESC, scaffold) AS id, *
FROM (
    SELECT
        scaffold,
        min(origin) AS origin,
        max(origin + length) - min(origin) AS length,
        sum(kmer_count) / sum(kmers) AS coverage,
        bool_and(circular) AS circular
    FROM contigs
    GROUP BY scaffold
);

CREATE TABLE placed AS
SELECT
    c.* REPLACE (s.id AS scaffold),
    name_of(c.id, c.length, c.coverage) AS name,
    name_of(s.id, s.length, s.coverage) AS scaffold_name,
    c.origin - s.origin AS scaffold_start
FROM contigs c JOIN scaffolds s USING (scaffold);

CREATE TABLE steps AS
SELECT
    id AS contig,
    row_number() OVER (PARTITION BY id ORDER BY start, edge) - 1 AS step,
    edge,
    start - origin AS start,
    walks.length,
    contigs.length AS contig_length
FROM walks JOIN contigs USING (scaffold, piece);

CREATE VIEW gfa_paths AS SELECT contig AS path, name, step, steps, edge FROM steps JOIN placed ON id = contig;

CREATE VIEW gfa_links AS
FROM links
UNION ALL
SELECT source, oriented(id, 0), overlap FROM fills
UNION ALL
SELECT flip(target), oriented(id, 1), overlap FROM fills
