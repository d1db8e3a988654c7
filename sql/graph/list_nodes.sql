-- The end of one strand's list is the reverse of the other's head, which no join enters.
SELECT source AS node, target AS next, step AS weight FROM joins
UNION ALL
SELECT target, -1, 0 FROM joins last ANTI JOIN joins onward ON onward.source = last.target
