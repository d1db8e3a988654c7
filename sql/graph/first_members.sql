SELECT id AS unitig, length, id AS edge, 0::BIGINT AS reversed, start FROM unitigs WHERE start = 0
