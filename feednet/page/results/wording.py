"""What the library says of a comparison or a correction, with the page's controls for commands."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from instruments.errors import InputError

_PHRASES = {
    "add `force`": "click “Correct anyway”",
    "`pad_db`": "The attenuator step",
    "`length` (in metres)": "The line step, in metres,",
    "`velocity_factor`": "The velocity factor",
    "`phase_deg`": "The phase shifters’ step",
    "`feednet compare`": "The verdict",
    "`feednet correct`": "“Correct”",
    "use `feednet measure`": "use the Bench view",
    "Run `feednet measure` again to go on": "Go on in the Bench view",
    "`feednet measure`": "The Bench view",
    "`feednet tune`": "“Tune”",
    "`feednet verify`": "“Verify”",
}


class _RewordedError(InputError):
    options: tuple[str, ...] = ()


def on_the_page(message: str) -> str:
    for phrase, words in _PHRASES.items():
        message = message.replace(phrase, words)
    return message


@contextmanager
def rewording(words: Callable[[str], str]) -> Iterator[None]:
    """An error keeps the options that it named, for the page to offer."""
    try:
        yield
    except InputError as error:
        reworded = _RewordedError(words(str(error)))
        reworded.options = error.options
        raise reworded from error
