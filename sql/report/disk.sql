SELECT name, bytes / 2 ** 20 AS mib FROM stages
