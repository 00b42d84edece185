"""Results: keeping them up to date, and the tables that are read from them."""
