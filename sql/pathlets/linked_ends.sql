-- Each of the `links` with the last bases of its source and the first of its target, on the strands that it names.
SELECT
    links.*,
    a.length AS source_length,
    b.length AS target_length,
    if(source_strand = '+', a.tail, reverse_complement(a.head)) AS leaving,
    if(target_strand = '+', b.head, reverse_complement(b.tail)) AS entering
FROM links LEFT JOIN segments a ON a.name = source LEFT JOIN segments b ON b.name = target
