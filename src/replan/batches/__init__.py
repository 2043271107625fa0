"""Many problems at once, on this machine or on others."""
