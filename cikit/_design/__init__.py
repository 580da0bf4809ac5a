"""From the options that describe the rows to one `Design`, which every later step asks."""
