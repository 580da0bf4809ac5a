"""The experiments of Pogodin, Schrab, Li, Sutherland and Gretton, arXiv:2402.13196."""
