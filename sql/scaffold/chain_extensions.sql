SELECT chain, extensions.* FROM extensions JOIN anchors ON id = id_of(anchor) ORDER BY chain
