SELECT source, target, length FROM dovetails WHERE in_degree > 1
