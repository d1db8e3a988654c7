SELECT id, length FROM roles ANTI JOIN used ON id = id_of(edge)
