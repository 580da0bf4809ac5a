"""Every reason to doubt an answer, a file to each cause."""
