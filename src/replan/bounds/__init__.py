"""Lagrangian bounds, and the search for their prices."""
