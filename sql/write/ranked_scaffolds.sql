SELECT first AS low, max(origin + chosen.length) - min(origin) AS length, rank_of(max(origin + chosen.length) - min(origin)) AS rank FROM chosen GROUP BY first
