"""From a beam requirement to a built, measured and corrected array feed."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from feednet.beam import taper
    from feednet.blueprint import Design
    from feednet.comparison import Comparison
    from feednet.correcting import Correction
    from feednet.library import compare, correct, design, tolerance
    from feednet.loop import run
    from feednet.measuring import measure
    from feednet.project_file import init
    from feednet.surveying import survey
    from feednet.trims import TrimSteps
    from feednet.verifying import verify
    from instruments.errors import InputError, InstrumentError
    from instruments.readers import ReadOptions
    from synthesis import SynthesisError

__version__ = "0.1.0"

# Imported on first use, so that the command line starts without numpy.
_HOMES = {
    "Comparison": "feednet.comparison",
    "Correction": "feednet.correcting",
    "Design": "feednet.blueprint",
    "InputError": "instruments.errors",
    "InstrumentError": "instruments.errors",
    "ReadOptions": "instruments.readers",
    "SynthesisError": "synthesis",
    "TrimSteps": "feednet.trims",
    "compare": "feednet.library",
    "correct": "feednet.library",
    "design": "feednet.library",
    "init": "feednet.project_file",
    "measure": "feednet.measuring",
    "run": "feednet.loop",
    "survey": "feednet.surveying",
    "taper": "feednet.beam",
    "tolerance": "feednet.library",
    "verify": "feednet.verifying",
}

__all__ = [
    "Comparison",
    "Correction",
    "Design",
    "InputError",
    "InstrumentError",
    "ReadOptions",
    "SynthesisError",
    "TrimSteps",
    "compare",
    "correct",
    "design",
    "init",
    "measure",
    "run",
    "survey",
    "taper",
    "tolerance",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
