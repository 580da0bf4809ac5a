"""Statistics, one to a public file."""
