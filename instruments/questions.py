"""What a reader asks of the user, as data, for a front end that offers controls.

A reader calls `offer` wherever an option bears on what it reads, whether or not the option was
given. Where it can't go on without an answer, it raises what `ask` returns.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from instruments.errors import InputError


@dataclass(frozen=True)
class Question:
    option: str
    """As Python spells it."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """By each value that the file allows, what it is called. For `ports`, the outputs in order."""
    taken: object = None
    """What was given or assumed, if the reader got so far."""
    files: tuple[Path, ...] = ()
    """For `ports`, the files that hold the outputs, in order."""


class Unanswered(InputError):
    """An error that an answer to `option` settles."""

    option: str
    doubt: str
    """The message without its advice on how to give the answer."""


_met: ContextVar[list[Question] | None] = ContextVar("questions", default=None)


@contextmanager
def listening() -> Iterator[list[Question]]:
    """The questions that this thread meets within the block. An outer block doesn't hear them."""
    met: list[Question] = []
    token = _met.set(met)
    try:
        yield met
    finally:
        _met.reset(token)


def offer(*questions: Question) -> None:
    if (met := _met.get()) is not None:
        met.extend(questions)


def ask(option: str, doubt: str | InputError, advice: str) -> Unanswered:
    return _unanswered(f"{doubt} {advice}", option, str(doubt))


def reworded(error: InputError, before: str = "", after: str = "") -> InputError:
    """With more words round it. A question stays one."""
    if isinstance(error, Unanswered):
        return _unanswered(f"{before}{error}{after}", error.option, before + error.doubt + after)
    return InputError(f"{before}{error}{after}")


def _unanswered(message: str, option: str, doubt: str) -> Unanswered:
    error = Unanswered(message)
    error.option, error.doubt = option, doubt
    return error
