"""Which predictors matter, given the others."""
