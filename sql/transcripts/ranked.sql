SELECT row_number() OVER (ORDER BY length DESC, transcript) AS id, * FROM measured
