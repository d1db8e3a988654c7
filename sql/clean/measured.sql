-- What the rules know of each edge. `strength` orders all edges: by depth, then by id, which its low
-- bits hold. A short dead end counts half, so that it loses to a path of like depth that goes on.
CREATE MACRO edge_in(strength) AS strength & ((1::BIGINT << 36) - 1);
CREATE MACRO depth_in(strength) AS exp((strength >> 36) / 2097152) / 4;

CREATE TABLE strengths AS
SELECT
    e.*,
    kmer_count / kmers AS coverage,
    coalesce(open_ends, 0) AS open_ends,
    (ln(greatest(1, coverage * if(open_ends < 2 AND kmers <= $longest_tip, 2, 4))) * 2097152)::BIGINT << 36
        | oriented(e.id, 0) AS strength
FROM edges e
LEFT JOIN (SELECT id_of(source) AS id, 1 + max(strand_of(source)) - min(strand_of(source)) AS open_ends FROM links GROUP BY ALL) USING (id);

-- The strongest edge that follows each oriented edge.
CREATE TABLE exits AS
SELECT source AS edge, max(strength | strand_of(target)) AS best
FROM links JOIN strengths ON id = id_of(target)
GROUP BY source;

-- An oriented edge's rival is the strongest other edge that enters what follows it, if that is stronger.
CREATE TABLE rivals AS
SELECT source AS edge, min(best) AS rival
FROM links JOIN exits ON edge = flip(target)
GROUP BY source
HAVING bool_and(id_of(edge_in(best)) <> id_of(source));

CREATE TABLE measured AS
SELECT s.*, coalesce(lost_ends, 0) AS lost_ends, depth_in(weaker) AS rival_depth, id_of(edge_in(weaker)) AS rival
FROM strengths s
LEFT JOIN (SELECT id_of(edge) AS id, count(*) AS lost_ends, min(rival) AS weaker FROM rivals GROUP BY ALL) USING (id)
