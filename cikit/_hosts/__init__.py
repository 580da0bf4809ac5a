"""Adapters that put cikit inside other libraries."""
