"""From residuals to the estimates of `cikit.effect`, and their intervals."""
