"""Checking a causal graph against a table."""
