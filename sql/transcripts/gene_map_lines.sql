SELECT concat(name, chr(9), gene_name, chr(10)) FROM named ORDER BY id
