"""Regressions, one to a public file."""
