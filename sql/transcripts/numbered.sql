SELECT *, dense_rank() OVER (ORDER BY leader) AS gene_number FROM led
