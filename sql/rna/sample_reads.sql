-- How many of each item of `read_components` each sample has, as rows of SAMPLE_COUNT in `ooc/rna/quantifying.py`.
-- A mate that lies apart from the other is half a fragment.
SELECT component, sample, item, sum(f.fragments * if(together, 2, 1))::BIGINT AS halves
FROM (SELECT *, head // $bin_bases AS head_bin, tail // $bin_bases AS tail_bin FROM fragments) f
JOIN libraries USING (library)
JOIN kinds USING (model, paired, left_path, right_path, head_bin, tail_bin)
JOIN read_components USING (kind)
WHERE NOT (together AND side = 1)
GROUP BY ALL
