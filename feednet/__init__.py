"""From a beam requirement to a built, measured and corrected array feed."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from feednet.api.antenna_loop import AntennaRun
    from feednet.api.antennas import AntennaVerification
    from feednet.api.calibrations import Calibration, calibrate
    from feednet.api.codebooks import codes
    from feednet.api.comparisons import compare, correct
    from feednet.api.copper_solves import SolvedCopper, solve
    from feednet.api.designs import design, tolerance
    from feednet.api.field_solves import verify
    from feednet.api.loop import Run, run
    from feednet.api.measurements import ServedBench, measure, serve_bench
    from feednet.api.multibeam_loop import MultibeamRun
    from feednet.api.saving import plot, write
    from feednet.api.sources import init
    from feednet.api.surveys import Survey, survey
    from feednet.api.tallies import Tally, tally, trim
    from feednet.api.tunings import Tuning, tune
    from feednet.correction.active.codebook import Codebook
    from feednet.correction.next_antenna import AntennaCorrection
    from feednet.correction.next_build import Correction
    from feednet.correction.next_multibeam import MultibeamCorrection
    from feednet.correction.trims import TrimSteps
    from feednet.designer.antennas.antenna import Antenna
    from feednet.designer.design import Design
    from feednet.designer.multibeam.design import Multibeam
    from feednet.evaluation.antenna_comparison import AntennaComparison
    from feednet.evaluation.antenna_yield import AntennaYield
    from feednet.evaluation.comparison import Comparison
    from feednet.evaluation.monte_carlo import MultibeamYield, ToleranceStudy
    from feednet.evaluation.multibeam.comparison import MultibeamComparison
    from feednet.fullwave.multibeam import MultibeamVerification
    from feednet.fullwave.verification import Verification
    from feednet.page.server import ServedPage, serve
    from feednet.progress import CancelledError, Job, Status
    from feednet.project.taper import taper
    from feednet.project.taper_methods import TAPER_METHODS
    from instruments.errors import InputError, InstrumentError
    from instruments.measurement.data import Cut, FeedData, Match, MultibeamData
    from instruments.readers import ReadOptions
    from synthesis import Metrics, SynthesisError, Taper

__version__ = "0.1.0"
__path__.append(f"{__path__[0]}/released")

# Imported on first use, so that the command line starts without numpy.
_HOMES = {
    "feednet.api.antenna_loop": ["AntennaRun"],
    "feednet.api.antennas": ["AntennaVerification"],
    "feednet.api.calibrations": ["Calibration", "calibrate"],
    "feednet.api.codebooks": ["codes"],
    "feednet.api.comparisons": ["compare", "correct"],
    "feednet.api.copper_solves": ["SolvedCopper", "solve"],
    "feednet.api.designs": ["design", "tolerance"],
    "feednet.api.field_solves": ["verify"],
    "feednet.api.loop": ["Run", "run"],
    "feednet.api.measurements": ["ServedBench", "measure", "serve_bench"],
    "feednet.api.multibeam_loop": ["MultibeamRun"],
    "feednet.api.saving": ["plot", "write"],
    "feednet.api.sources": ["init"],
    "feednet.api.surveys": ["Survey", "survey"],
    "feednet.api.tallies": ["Tally", "tally", "trim"],
    "feednet.api.tunings": ["Tuning", "tune"],
    "feednet.correction.active.codebook": ["Codebook"],
    "feednet.correction.next_antenna": ["AntennaCorrection"],
    "feednet.correction.next_build": ["Correction"],
    "feednet.correction.next_multibeam": ["MultibeamCorrection"],
    "feednet.correction.trims": ["TrimSteps"],
    "feednet.designer.antennas.antenna": ["Antenna"],
    "feednet.designer.design": ["Design"],
    "feednet.designer.multibeam.design": ["Multibeam"],
    "feednet.evaluation.antenna_comparison": ["AntennaComparison"],
    "feednet.evaluation.antenna_yield": ["AntennaYield"],
    "feednet.evaluation.comparison": ["Comparison"],
    "feednet.evaluation.monte_carlo": ["MultibeamYield", "ToleranceStudy"],
    "feednet.evaluation.multibeam.comparison": ["MultibeamComparison"],
    "feednet.fullwave.multibeam": ["MultibeamVerification"],
    "feednet.fullwave.verification": ["Verification"],
    "feednet.page.server": ["ServedPage", "serve"],
    "feednet.progress": ["CancelledError", "Job", "Status"],
    "feednet.project.taper": ["taper"],
    "feednet.project.taper_methods": ["TAPER_METHODS"],
    "instruments.errors": ["InputError", "InstrumentError"],
    "instruments.measurement.data": ["Cut", "FeedData", "Match", "MultibeamData"],
    "instruments.readers": ["ReadOptions"],
    "synthesis": ["Metrics", "SynthesisError", "Taper"],
}

__all__ = [
    "TAPER_METHODS",
    "Antenna",
    "AntennaComparison",
    "AntennaCorrection",
    "AntennaRun",
    "AntennaVerification",
    "AntennaYield",
    "Calibration",
    "CancelledError",
    "Codebook",
    "Comparison",
    "Correction",
    "Cut",
    "Design",
    "FeedData",
    "InputError",
    "InstrumentError",
    "Job",
    "Match",
    "Metrics",
    "Multibeam",
    "MultibeamComparison",
    "MultibeamCorrection",
    "MultibeamData",
    "MultibeamRun",
    "MultibeamVerification",
    "MultibeamYield",
    "ReadOptions",
    "Run",
    "ServedBench",
    "ServedPage",
    "SolvedCopper",
    "Status",
    "Survey",
    "SynthesisError",
    "Tally",
    "Taper",
    "ToleranceStudy",
    "TrimSteps",
    "Tuning",
    "Verification",
    "calibrate",
    "codes",
    "compare",
    "correct",
    "design",
    "init",
    "measure",
    "plot",
    "run",
    "serve",
    "serve_bench",
    "solve",
    "survey",
    "tally",
    "taper",
    "tolerance",
    "trim",
    "tune",
    "verify",
    "write",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
