-- What plasmids and organelles add to the spectrum's size by their copies beyond the first.
SELECT coalesce(sum((length * (coverage / $depth - 1))::BIGINT), 0) AS bases FROM contigs WHERE circular AND coverage > 1.5 * $depth
