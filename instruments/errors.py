"""The errors that users meet. Each message says where the trouble is and what to do."""


class InputError(ValueError):
    """Bad input, or a request that can't be met: exit status 2."""


class InstrumentError(RuntimeError):
    """An instrument or an outside program failed: exit status 3."""
