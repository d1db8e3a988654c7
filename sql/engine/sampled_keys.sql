SELECT key FROM (SELECT key, row_number() OVER () AS place FROM ({keys})) WHERE place % $stride = 0 AND key IS NOT NULL
