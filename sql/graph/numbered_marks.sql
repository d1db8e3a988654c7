SELECT id, list_position($rules, rule) - 1 AS rule, coalesce(kept, -1) AS kept FROM marks
