-- From `stretches`, where each read's bases go.
SELECT read AS source, id AS target, laid_to - 1 - high AS start, strand AS reversed, length, low, high FROM stretches
