"""Judging a measured build, and correcting it."""

from dataclasses import replace
from typing import Any, overload

from feednet.api.saving import write
from feednet.api.sources import Folder, Source, load_one_beam
from feednet.correction import next_build
from feednet.correction.next_antenna import AntennaCorrection, correct_antenna
from feednet.correction.next_build import Correction
from feednet.correction.trims import TrimSteps
from feednet.designer.antennas.antenna import Antenna
from feednet.evaluation import verdict
from feednet.evaluation.antenna_comparison import AntennaComparison, compare_antenna
from feednet.evaluation.comparison import Comparison
from feednet.evaluation.forecast import with_outlook
from feednet.evaluation.measurements import Measurement, Ports
from instruments.errors import InputError
from instruments.readers import ReadOptions


def compare(
    project: Source,
    measurement: Measurement,
    out: Folder | None = None,
    *,
    ports: Ports = None,
    input_port: int | None = None,
    mirror: bool = False,
    full_circle: bool = False,
    options: ReadOptions | None = None,
) -> Comparison | AntennaComparison:
    """Judge a measured feed, a pattern cut, or one of each, over the project's band.

    Of an antenna, judge its S11, its cuts or a probe scan, and find the laminate's permittivity.
    `measurement` is a path, a list of paths, a scikit-rf Network, or what `measure` returns.
    `ports` names the element behind each measured output, with None for one to ignore. `mirror`
    turns a cut's angles round, and `full_circle` judges its rear half too. `input_port` names the
    input in a file where it isn't port 1.
    """
    if input_port is not None:
        options = replace(options or ReadOptions(), input_port=input_port)
    design = load_one_beam(project)
    reading: dict[str, Any] = {
        "ports": ports, "mirror": mirror, "full_circle": full_circle, "options": options
    }  # fmt: skip
    result = (
        compare_antenna(design, measurement, **reading)
        if isinstance(design, Antenna)
        else verdict.compare(design, measurement, **reading)
    )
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
def correct(
    comparison: Comparison | AntennaComparison,
    out: Folder | None = None,
    *,
    steps: TrimSteps | None = None,
    force: bool = False,
) -> Correction | AntennaCorrection:
    """Trims for the build that was compared, and the design of the next one.

    An antenna takes no trims. It is redrawn for the permittivity that was found, and re-aimed.
    A measurement of another design is refused, unless `force` is set.
    """
    result: Correction | AntennaCorrection
    if isinstance(comparison, AntennaComparison):
        if steps not in (None, TrimSteps()):
            raise InputError("An antenna takes no trims. Leave out their steps.")
        result = correct_antenna(comparison, force=force)
    else:
        result = next_build.correct(comparison, steps, force=force)
        result = replace(result, design=with_outlook(result.design))
    if out is not None:
        write(result, out)
    return result
