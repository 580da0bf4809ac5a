"""Loading plugins, and looking up their backends."""
