"""Comparing files for a front end that asks the readers' questions itself. Not public.

On a command line the order of the files says which is which element. Files that are dropped on a
page have no order, so the numbers in their names decide, as in a folder, or else the user does.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path

from feednet.api.comparisons import compare
from feednet.designer.stored import Designed
from feednet.evaluation.antenna_comparison import AntennaComparison
from feednet.evaluation.comparison import Comparison
from feednet.evaluation.measurements import Ports
from feednet.evaluation.multibeam.comparison import MultibeamComparison
from instruments.errors import InputError
from instruments.questions import Question, Unanswered, ask, listening
from instruments.readers import ReadOptions, limits
from instruments.readers.sparameters.names import natural_order, order_folder

__all__ = ["FILE_BYTES", "MOST_FILES", "Answers", "Inquiry", "Question", "in_order", "inquire"]

FILE_BYTES = limits.FILE_BYTES
MOST_FILES = limits.FILES


@dataclass(frozen=True, kw_only=True)
class Answers(ReadOptions):
    ports: Mapping[str, int | None] | None = None
    """The element behind each output that the question `ports` lists."""
    beam: str | None = None
    mirror: bool = False
    full_circle: bool = False


@dataclass(frozen=True, eq=False)
class Inquiry:
    """Has a comparison or an error."""

    met: Sequence[Question]
    comparison: Comparison | AntennaComparison | MultibeamComparison | None = None
    error: InputError | None = None

    @property
    def questions(self) -> dict[str, Question]:
        """By option. Of a feed with several inputs, `ports` lists the first one's outputs."""
        latest = {each.option: each for each in self.met}
        return latest | {"ports": self.outputs[0]} if self.outputs else latest

    @property
    def outputs(self) -> list[Question]:
        return [each for each in self.met if each.option == "ports"]

    @property
    def asked(self) -> tuple[str, str] | None:
        """The option whose answer is wanted, and why."""
        error = self.error
        return (error.option, error.doubt) if isinstance(error, Unanswered) else None


def in_order(paths: Sequence[Path]) -> list[Path]:
    """Files of one kind by the elements' numbers in their names, or else by their names."""
    kinds: dict[str, list[Path]] = defaultdict(list)
    for path in natural_order(paths):
        kinds[path.suffix.lower()].append(path)
    return [path for files in kinds.values() for path in _by_number(files)[0] or files]


def inquire(design: Designed, paths: Sequence[Path], answers: Answers) -> Inquiry:
    if answers.ports is not None:
        return _as_assigned(design, paths, answers, answers.ports)
    found = _attempt(design, paths, answers, None)
    if found.asked and found.asked[0] == "ports" and not found.outputs:
        # The names failed before a file was opened. With `ports`, the outputs are listed.
        listing = _attempt(design, paths, answers, ())
        return replace(found, met=listing.met) if listing.outputs else listing
    if found.comparison is None:
        return found
    warnings = []
    for files in (each.files for each in found.outputs if len(each.files) > 1):
        order, remarks = _by_number(files)
        if order != list(files):
            doubt = "The files' names don't say which is which element."
            return Inquiry(found.met, error=ask("ports", doubt, "Say so with `ports`."))
        warnings += [each for each in remarks if each not in found.comparison.warnings]
    noted = replace(found.comparison, warnings=(*warnings, *found.comparison.warnings))
    return Inquiry(found.met, noted)


def _as_assigned(
    design: Designed, paths: Sequence[Path], answers: Answers, elements: Mapping[str, int | None]
) -> Inquiry:
    """`ports` goes by place, so the reader must have met the outputs in the order assumed."""
    order = list(elements)
    for _ in range(2):
        found = _attempt(design, paths, answers, [elements[each] for each in order])
        met = list(found.outputs[0].choices) if found.outputs else order
        if met == order and len({_numbering(each.files) for each in found.outputs}) > 1:
            doubt = "Each input's files are named in another way, so one answer can't fit all."
            return Inquiry(found.met, error=InputError(f"{doubt} Name them alike."))
        if met == order:
            return found
        if set(met) != set(order):
            break
        order = met
    doubt = "The files now hold other outputs than when the elements were chosen."
    return Inquiry(found.met, error=ask("ports", doubt, "Give `ports` anew."))


def _attempt(design: Designed, paths: Sequence[Path], answers: Answers, ports: Ports) -> Inquiry:
    options = ReadOptions(
        **{each.name: getattr(answers, each.name) for each in fields(ReadOptions)}
    )
    with listening() as met:
        try:
            comparison = compare(
                design,
                list(paths),
                ports=ports,
                beam=answers.beam,
                mirror=answers.mirror,
                full_circle=answers.full_circle,
                options=options,
            )
        except InputError as error:
            return Inquiry(met, error=error)
    return Inquiry(met, comparison)


def _by_number(files: Sequence[Path]) -> tuple[list[Path], list[str]]:
    """With warnings. Empty if the names don't number the files."""
    with suppress(InputError):
        return order_folder(files[0].parent, files, len(files))
    return [], []


def _numbering(files: Sequence[Path]) -> tuple[int, ...]:
    """The place of each file among its fellows, going by its name."""
    places = {path: place for place, path in enumerate(_by_number(files)[0] or files)}
    return tuple(places[path] for path in files)
