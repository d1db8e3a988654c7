-- The `piece_ends`. Those of a circle have the length that is spelt, and are termini if it has proved to be linear.
SELECT scaffold, piece, side, if(is_linear, reason('terminus'), reason) AS reason, first, second, coalesce(spelt, distance) AS distance
FROM piece_ends LEFT JOIN circle_starts USING (scaffold)
ORDER BY scaffold, piece, side
