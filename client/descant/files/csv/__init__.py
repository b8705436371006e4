"""A CSV file as past trials: its table, which column is what, its numbers, and its rows."""
