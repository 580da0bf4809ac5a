"""What comes out: Datasets, summaries and plots."""
