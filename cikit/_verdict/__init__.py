"""Every reason to doubt an answer, one to a file."""
