"""The public functions, and the public `Problem`."""
