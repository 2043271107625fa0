"""The ways to look at a result."""


class Shown:
    """The base of `Result` and `Frontier`."""
