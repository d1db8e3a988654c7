-- The confidence of the join that leads to each step, from log odds to the Phred scale.
SELECT
    contig, step, id_of(edge) AS edge, strand_sign(steps.edge) AS strand, start,
    if(step > 0, floor(10 * log10(1 + exp(confidence / $cost_units))), NULL)::BIGINT AS confidence
FROM steps
ORDER BY contig, step
