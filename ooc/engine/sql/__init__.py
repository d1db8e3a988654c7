"""Running queries in DuckDB, inside the budget."""
