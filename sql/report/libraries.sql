SELECT id, kind, reads, read_length, placed_reads, orientation, insert_mean, insert_sd, files FROM libraries ORDER BY id
