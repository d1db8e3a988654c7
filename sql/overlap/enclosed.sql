-- The `inner_edges` that are `funnels` both ways, between two `entrances` that lead only to each other over about one
-- distance, and that do not lie on the way with most reads.
SELECT id, rival, id_of(entrance.edge) AS before, id_of(way_back.edge) AS after
FROM inner_edges
JOIN funnels onward ON onward.edge = oriented(id, 0)
JOIN funnels back ON back.edge = oriented(id, 1)
JOIN entrances entrance ON entrance.edge = flip(back.landing) AND entrance.landing = onward.landing
JOIN entrances way_back ON way_back.edge = flip(onward.landing) AND way_back.landing = back.landing
WHERE entrance.furthest - entrance.nearest <= $max_combo_indel + abs(entrance.furthest) / $combo_indel_parts
    AND onward.best + weight + back.best < entrance.best
