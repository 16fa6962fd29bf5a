"""Judging a measured build, and correcting it."""

from dataclasses import replace
from typing import Any, overload

from feednet.api.saving import write
from feednet.api.sources import Folder, Source, load
from feednet.correction import next_build
from feednet.correction.next_antenna import AntennaCorrection, correct_antenna
from feednet.correction.next_build import Correction
from feednet.correction.next_multibeam import MultibeamCorrection, correct_beams
from feednet.correction.trims import TrimSteps
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.multibeam.design import Multibeam
from feednet.evaluation import verdict
from feednet.evaluation.antenna_comparison import AntennaComparison, compare_antenna
from feednet.evaluation.comparison import Comparison
from feednet.evaluation.forecast import with_outlook
from feednet.evaluation.measurements import Measurement, Ports
from feednet.evaluation.multibeam.comparison import MultibeamComparison, compare_beams
from instruments.errors import InputError
from instruments.readers import ReadOptions


def compare(
    project: Source,
    measurement: Measurement,
    out: Folder | None = None,
    *,
    ports: Ports = None,
    input_port: int | None = None,
    beam: int | str | None = None,
    mirror: bool = False,
    full_circle: bool = False,
    options: ReadOptions | None = None,
) -> Comparison | AntennaComparison | MultibeamComparison:
    """Judge a measured feed, a pattern cut, or one of each, over the project's band.

    Of an antenna, judge its S11, its cuts or a probe scan, and find the laminate's permittivity.
    `measurement` is a path, a list of paths, a scikit-rf Network, or what `measure` returns.
    `ports` names the element behind each measured output, with None for one to ignore. `mirror`
    turns a cut's angles round, and `full_circle` judges its rear half too. `input_port` names the
    input in a file where it isn't port 1. Of a feed with several inputs each beam is judged, or
    only `beam`, which is an input's number or name.
    """
    if input_port is not None:
        options = replace(options or ReadOptions(), input_port=input_port)
    design = load(project)
    reading: dict[str, Any] = {
        "ports": ports, "mirror": mirror, "full_circle": full_circle, "options": options
    }  # fmt: skip
    result: Comparison | AntennaComparison | MultibeamComparison
    if isinstance(design, Multibeam):
        result = compare_beams(design, measurement, beam=beam, **reading)
    elif beam is not None:
        raise InputError(f"`beam` picks one of several inputs, and {design.name} has only one.")
    elif isinstance(design, Antenna):
        result = compare_antenna(design, measurement, **reading)
    else:
        result = verdict.compare(design, measurement, **reading)
    if out is not None:
        write(result, out)
    return result


@overload
def correct(
    comparison: Comparison,
    out: Folder | None = None,
    *,
    steps: TrimSteps | None = None,
    force: bool = False,
) -> Correction: ...
@overload
def correct(
    comparison: AntennaComparison,
    out: Folder | None = None,
    *,
    steps: TrimSteps | None = None,
    force: bool = False,
) -> AntennaCorrection: ...
@overload
def correct(
    comparison: MultibeamComparison,
    out: Folder | None = None,
    *,
    steps: TrimSteps | None = None,
    force: bool = False,
) -> MultibeamCorrection: ...
def correct(
    comparison: Comparison | AntennaComparison | MultibeamComparison,
    out: Folder | None = None,
    *,
    steps: TrimSteps | None = None,
    force: bool = False,
) -> Correction | AntennaCorrection | MultibeamCorrection:
    """Trims for the build that was compared, and the design of the next one.

    An antenna takes no trims. It is redrawn for the permittivity that was found, and re-aimed.
    A measurement of another design is refused, unless `force` is set.
    """
    result: Correction | AntennaCorrection | MultibeamCorrection
    if isinstance(comparison, AntennaComparison):
        if steps not in (None, TrimSteps()):
            raise InputError("An antenna takes no trims. Leave out their steps.")
        result = correct_antenna(comparison, force=force)
    elif isinstance(comparison, MultibeamComparison):
        result = correct_beams(comparison, steps, force=force)
        result = replace(result, design=with_outlook(result.design))
    else:
        result = next_build.correct(comparison, steps, force=force)
        result = replace(result, design=with_outlook(result.design))
    if out is not None:
        write(result, out)
    return result
