-- From `crossed`, each gap that long reads filled, and how long it proved.
SELECT source, method, start AS distance FROM crossed WHERE is_target
