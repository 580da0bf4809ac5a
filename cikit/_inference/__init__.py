"""From statistics and their nulls to one p-value or interval, with the bias correction."""
