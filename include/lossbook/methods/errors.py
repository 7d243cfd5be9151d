"""The one failure of a method that a stage may record and carry on from."""


class NoFit(ValueError):
    """The data cannot support this fit. The message gives the cause and the remedy."""
