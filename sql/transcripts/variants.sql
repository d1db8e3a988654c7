SELECT transcript, start + position AS position, v.* EXCLUDE (sequence, position) FROM variants v JOIN kept ON id = sequence ORDER BY ALL
