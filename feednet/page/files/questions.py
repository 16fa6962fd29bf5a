"""The readers' questions as the page puts them, and the answers as the page sends them."""

from typing import Any, Literal, NamedTuple

from feednet.api.inquiry import Answers, Inquiry, Question
from feednet.page.files.uploads import DROP
from feednet.page.folder import Folder
from feednet.page.replies import Body
from feednet.project.units import FREQUENCY
from instruments.errors import respell


class Control(NamedTuple):
    kind: Literal["choice", "angle", "angles", "frequency", "switch", "outputs"]
    label: str
    question: str
    unanswered: str = ""
    """What holds without an answer."""


CONTROLS = {
    "beam": Control("choice", "Beam", "If it is of one input alone, of which?", "all"),
    "input_port": Control("choice", "Input port", "Which port is the input?", "the first"),
    "column": Control("choice", "Column", "Which column holds the cut's level?", "by its name"),
    "level_unit": Control("choice", "Levels in", "What are the levels in?", "as the file says"),
    "plane": Control("choice", "Plane", "Which cut is to be judged?", "the usual one"),
    "file_frequency": Control(
        "frequency", "Measured at", "At which frequency was it measured?", "the design’s"
    ),
    "angle_range": Control(
        "angles", "Turned from", "If it turned at a steady speed, from which angle to which?"
    ),
    "broadside": Control(
        "angle", "Broadside", "At which of the file's angles does the array face the source?", "0"
    ),
    "mirror": Control("switch", "Mirror the angles", "Do the cut's angles run the other way?"),
    "full_circle": Control("switch", "Judge the rear half", "Do the limits hold behind it too?"),
    "ports": Control("outputs", "Elements", "Which element is behind each measured output?"),
}
LEVEL_UNITS = {"db": "dB", "power": "linear power", "amplitude": "linear amplitude"}


class Given(Body):
    beam: str | None = None
    input_port: int | None = None
    column: str | None = None
    level_unit: str | None = None
    plane: str | None = None
    file_frequency: str | None = None
    """With its unit, as it was typed."""
    angle_range: tuple[float, float] | None = None
    broadside: float | None = None
    mirror: bool = False
    full_circle: bool = False
    ports: dict[str, int | None] | None = None

    def answers(self) -> Answers:
        typed = self.file_frequency
        hertz = None if typed is None else FREQUENCY.parse(typed)
        return Answers(**self.model_dump(exclude={"file_frequency"}), file_frequency=hertz)


def controls(inquiry: Inquiry, given: Given) -> list[dict[str, Any]]:
    """One for each option that bears on the files, that was answered, or that an error names."""
    questions = inquiry.questions
    named = [*given.model_dump(exclude_defaults=True), *getattr(inquiry.error, "options", ())]
    shown = []
    for option, control in CONTROLS.items():
        if option not in questions and option not in named:
            continue
        question = questions.get(option, Question(option))
        choices = LEVEL_UNITS if option == "level_unit" else question.choices
        if choices or control.kind not in ("choice", "outputs") or getattr(given, option):
            taken = question.taken
            shown.append(
                control._asdict()
                | {
                    "option": option,
                    "choices": list(choices.items()),
                    "taken": list(taken) if isinstance(taken, range) else taken,
                }
            )
    return shown


def worded(message: str, folder: Folder) -> str:
    """With each option as its control is labelled, and each file as it was dropped."""

    def label(option: str, value: str | None) -> str | None:
        if option not in CONTROLS:
            return None
        name = f"“{CONTROLS[option].label}”"
        return name if value is None else f"{value} as {name}".replace("'", "")

    return DROP.sub("", folder.shortened(respell(message, label))).replace("`None`", "nothing")
