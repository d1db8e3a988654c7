CREATE TABLE bridge_steps (anchor BIGINT, start BIGINT, edge BIGINT, length BIGINT, role BIGINT)
