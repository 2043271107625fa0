"""Solving and updating, for any kind of problem."""
