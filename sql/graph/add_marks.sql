INSERT INTO marks SELECT id, rule, kept FROM found ANTI JOIN marks USING (id)
