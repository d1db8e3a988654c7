SELECT library + 1 AS library, ['fr', 'rf', 'ff'][orientation + 1] AS orientation, size, pairs FROM stored
