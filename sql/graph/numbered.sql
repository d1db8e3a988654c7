SELECT row_number() OVER (ORDER BY id) - 1 AS number, * FROM edges
