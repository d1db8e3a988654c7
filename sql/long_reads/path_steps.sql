-- From `stranded`, the array of steps that walks read.
SELECT edge, start, linked FROM stranded ORDER BY place
