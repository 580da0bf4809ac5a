"""P-value methods, one to a file."""
