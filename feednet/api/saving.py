"""Saving any result. Its writer is imported only then, as matplotlib and openpyxl start slowly."""

from os import PathLike
from pathlib import Path

from feednet.api.surveys import Survey
from feednet.correction.active.codebook import Codebook
from feednet.correction.next_antenna import AntennaCorrection
from feednet.correction.next_build import Correction
from feednet.correction.next_multibeam import MultibeamCorrection
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.design import Design
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.stored import Designed
from feednet.evaluation.antenna_comparison import AntennaComparison
from feednet.evaluation.antenna_yield import AntennaYield
from feednet.evaluation.comparison import Comparison
from feednet.evaluation.monte_carlo import MultibeamYield, ToleranceStudy
from feednet.evaluation.multibeam.comparison import MultibeamComparison
from instruments.readers import write_weights
from synthesis import Taper

AntennaResult = AntennaComparison | AntennaCorrection | AntennaYield
MultibeamResult = MultibeamComparison | MultibeamCorrection | MultibeamYield


def write(
    result: Designed
    | Comparison
    | Correction
    | ToleranceStudy
    | Taper
    | AntennaResult
    | MultibeamResult
    | Codebook,
    out: str | PathLike[str],
    *,
    form: str = "csv",
) -> list[Path]:
    """Write a result's files into the folder `out`, whole or not at all, and return their paths.

    For a taper, `out` is the file of its weights, and `form` is `csv`, `hfss` or `feko`.
    """
    if isinstance(result, Taper):
        return [write_weights(out, result.weights, form)]
    from feednet.api import antenna_outputs, build_outputs, codebooks, multibeam_outputs, outputs

    match result:
        case Design():
            return outputs.write_design(result, Path(out))
        case Antenna():
            return antenna_outputs.write_antenna(result, Path(out))
        case Multibeam():
            return multibeam_outputs.write_design(result, Path(out))
        case Codebook():
            return codebooks.write_codes(result, Path(out))
        case Comparison():
            return outputs.write_comparison(result, Path(out))
        case Correction():
            return outputs.write_correction(result, Path(out))
        case ToleranceStudy():
            return outputs.write_tolerance(result, Path(out))
        case AntennaComparison():
            return build_outputs.write_comparison(result, Path(out))
        case AntennaCorrection():
            return build_outputs.write_correction(result, Path(out))
        case AntennaYield():
            return build_outputs.write_yield(result, Path(out))
        case MultibeamComparison():
            return multibeam_outputs.write_comparison(result, Path(out))
        case MultibeamCorrection():
            return multibeam_outputs.write_correction(result, Path(out))
        case MultibeamYield():
            return multibeam_outputs.write_yield(result, Path(out))
    raise TypeError(f"feednet has no files to write for a {type(result).__name__}.")


def plot(
    result: Taper | Survey | Codebook, path: str | PathLike[str], *, plane: float | None = None
) -> Path:
    """Draw the pattern as .png, .svg or .pdf. `plane` (degrees) adds a cut of a planar taper."""
    from feednet.handoff.plots.codes import codes_plot
    from feednet.handoff.plots.tapers import plot_taper

    if isinstance(result, Codebook):
        return codes_plot(result).save(Path(path))
    if isinstance(result, Survey):
        return result.plot(Path(path))
    return plot_taper(result, Path(path), plane)
