"""Which columns depend on an outcome, given C alone."""
