"""The public calls, which read their arguments and drive the stages."""
