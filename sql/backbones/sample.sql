-- From `quartiles` and `arms`, what kind of sample this is.
--   depth         that of the typical base. Where bubbles hold much of a genome it is very heterozygous, and the depth
--                 of both haplotypes is that of a bubble's two arms together. Bubbles twice as deep as the typical base
--                 lie between the copies of duplications if they are too few to make that base an allele's, if more
--                 copies run through their flanks, or if the base has alleles of its own.
--   has_alleles   whether most bubbles, in this round or an earlier one, were as deep as the typical base.
--   spread        how much depth varies along one backbone, as a share of itself.
--   mixture       whether much sequence lies in linear backbones far from that depth.
WITH long AS (SELECT q.*, cycle, typical_kmers FROM quartiles q JOIN backbones USING (backbone)),
levels AS (
    SELECT depth, sum(kmers) OVER (ORDER BY depth) / sum(kmers) OVER () AS below
    FROM (SELECT round(median, 1) AS depth, sum(kmers) AS kmers FROM long GROUP BY ALL)
),
typical AS (SELECT coalesce(min(depth), $spectrum_depth) AS depth FROM levels WHERE below >= 0.5),
alleles AS (
    SELECT both_arms, sum(arms) OVER (ORDER BY both_arms) / sum(arms) OVER () AS below, sum(arms) OVER () AS arms, sum(kmers) OVER () AS kmers
    FROM (
        SELECT round(coverage + rival_depth, 1) AS both_arms, count(*) AS arms, sum(kmers) AS kmers
        FROM arms
        WHERE coverage > $valley AND coverage * $max_allele_ratio > rival_depth AND abs(extra) <= $max_allele_indel
            AND flank_depth <= $max_allele_copies * (coverage + rival_depth)
        GROUP BY ALL
    )
),
bubbles AS (
    SELECT min(both_arms) AS depth, min(kmers) AS kmers, min(both_arms) <= $max_unique_copies * (FROM typical) AS are_typical
    FROM alleles
    WHERE below >= 0.5 AND arms >= $min_alleles
),
diploid AS (
    SELECT depth
    FROM bubbles
    WHERE kmers >= $min_heterozygous_share * (SELECT sum(kmers) FROM backbones)
        AND (are_typical OR (NOT $has_alleles AND kmers >= $min_halving_share * (SELECT coalesce(sum(kmers), 0) FROM long)))
),
figures AS (
    SELECT
        coalesce(sum(kmers * round(1000 * ln(high / low))::BIGINT) / sum(kmers) / 1349, 0) AS spread,
        coalesce(sum(kmers) FILTER (
            cycle = 0 AND typical_kmers >= $min_typical_kmers AND median >= $min_member_depth AND abs(ln(median / depth)) > ln($min_depth_ratio)
        ), 0) AS apart,
        coalesce(sum(kmers), 0) AS kmers
    FROM long, typical
)
SELECT
    spread,
    $meta OR (apart >= $min_mixture_kmers AND apart >= $min_mixture_share * figures.kmers AND spread <= $max_even_spread) AS mixture,
    NOT mixture AND ($heterozygous OR diploid.depth IS NOT NULL) AS heterozygous,
    $has_alleles OR coalesce((SELECT are_typical FROM bubbles), false) AS has_alleles,
    if(heterozygous, greatest(typical.depth, diploid.depth), typical.depth)::DOUBLE AS depth
FROM figures, typical LEFT JOIN diploid ON true
