"""The error that users are meant to read."""


class InputError(Exception):
    """A file or setting that cannot be used. The message names it, the cause and the remedy."""
