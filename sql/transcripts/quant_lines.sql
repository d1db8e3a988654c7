-- From `abundances`, the lines of each sample's table in Salmon's form, a sample after another, for `write_keyed`.
SELECT sample_number << 32 | $part, printf(e'%s\t%d\t%.3f\t%.6f\t%.3f\n', name, length, places::DOUBLE, a.tpm, a.fragments)
FROM abundances a JOIN named ON id = a.transcript
ORDER BY sample_number, id
