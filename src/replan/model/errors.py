"""The one error that users are meant to see."""


class InputError(ValueError):
    """A table, file or argument cannot be used. The message says where and why."""
