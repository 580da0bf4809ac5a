"""Many tests on one table."""
