-- The joins of `agreed` that are no `bridges`, for they close a chain into a circle.
FROM agreed ANTI JOIN bridges USING (source)
