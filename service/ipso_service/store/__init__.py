"""What the service keeps, on SQLite or PostgreSQL. Functions work in the transaction they are given."""
