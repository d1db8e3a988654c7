SELECT edge, coalesce(taker, component) AS component FROM components LEFT JOIN mergers ON giver = component
