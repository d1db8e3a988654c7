SELECT coalesce(sum(weight), 0) AS total_weight FROM numbered
