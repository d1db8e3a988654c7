SELECT name, peak_memory / 2 ** 20 AS mib FROM stages
