"""Signs that the problem that was read is not the one that was meant."""
