"""The version, which every package may ask for."""

__version__ = "0.1.0"
