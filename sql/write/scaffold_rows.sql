SELECT id, length, millionths(coverage), circular::BIGINT, 0, 0, 0, 0, 0 FROM scaffolds
