"""What a statistic is handed, and the contracts that the backends meet."""
