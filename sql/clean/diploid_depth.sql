-- Where bubbles hold much of the genome it is very heterozygous, and the spectrum's peak may be that of
-- one haplotype. The depth of both is then that of a bubble's two arms together.
SELECT
    if(
        sum(kmers) * 20 >= (SELECT sum(kmers) FROM edges) AND count(*) >= 10,
        greatest($depth, quantile_disc(round(coverage + rival_depth, 1), 0.5)),
        $depth
    )::DOUBLE AS depth
FROM detours
WHERE coverage > $low_coverage AND coverage * 3 > rival_depth AND abs(extra) <= 50
