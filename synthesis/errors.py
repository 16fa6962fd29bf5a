"""The one error of the package."""


class SynthesisError(ValueError):
    """A beam that was asked for wrongly, or that no weights can give."""
