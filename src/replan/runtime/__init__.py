"""Compiling, clocks, threads and other processes."""
