"""How large a dependence is, and where it lies."""
