SELECT sample, sum(explained)::BIGINT AS bases FROM sample_sums GROUP BY sample
