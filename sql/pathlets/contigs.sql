SELECT row_number() OVER (ORDER BY length DESC, walk) AS id, * FROM measured
