SELECT id, length FROM roles ANTI JOIN taken USING (id)
