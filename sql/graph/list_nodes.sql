-- The end of one strand's list is the reverse of the other's head, and no join leaves it.
SELECT source AS node, target AS next, step AS weight FROM joins
UNION ALL
SELECT flip(source), -1, 0 FROM joins head ANTI JOIN joins back ON back.source = flip(head.source)
