-- From `levels` and `quartiles`, each edge's local depth: that of one copy at its place. In a heterozygous genome a
-- backbone may run mostly through single alleles, and is raised to the depth of both.
SELECT id, if($heterozygous AND found BETWEEN $max_error_copies * $depth AND $depth, $depth, found) AS depth
FROM (
    SELECT id, coalesce(l.depth, median) AS found
    FROM on_backbones o
    JOIN (SELECT backbone, span, depth FROM backbones JOIN levels USING (backbone)) l USING (backbone)
    LEFT JOIN quartiles q ON q.backbone = o.backbone AND block = (start + o.kmers // 2) // block_size(span, $block_bases)
)
