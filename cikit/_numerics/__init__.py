"""Arrays in, arrays out: kernel features, quadratic forms and descriptions of nulls."""
