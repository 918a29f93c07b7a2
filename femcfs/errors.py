"""The failures that users are meant to see."""


class InputError(ValueError):
    """Bad input. The message names the place and the cure; the command exits 2."""


class AnalysisError(RuntimeError):
    """A valid model that could not be solved; the command exits 3."""
