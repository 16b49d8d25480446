"""The error of missing data, apart from the loaders so that any page may catch it."""


class Unavailable(OSError):
    """A data set cannot be had. The message says what is missing, and how to get it."""
