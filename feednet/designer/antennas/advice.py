"""What a user must know of an antenna before ordering it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from feednet.board.rules import Rules
from feednet.designer.antennas import own
from feednet.designer.antennas.antenna import Antenna, Lessons
from feednet.designer.antennas.bandwidth import band_warnings, permittivity_warnings
from feednet.designer.antennas.behaviour import Figures
from feednet.designer.antennas.sidelobes import predicted_limits
from feednet.designer.criteria import WORDS, Judgement
from feednet.designer.laminate_advice import laminate_notes, laminate_warnings
from feednet.designer.parts import cautions, misfits
from feednet.designer.readiness import power_warnings
from feednet.network.antenna.resonator import THICKNESS_WAVELENGTHS
from feednet.network.microstrip import Microstrip
from feednet.project.settings import Project
from instruments.errors import InputError
from instruments.readers.text import hertz, listed
from synthesis import Taper

_OF_OUTPUTS = (
    "array.excitation", "limits.amplitude", "limits.phase", "limits.insertion_loss",
    "limits.isolation",
)  # fmt: skip
_OF_WILKINSONS = ("feed.resistors", "feed.package", "feed.sections", "feed.fallback")
_OF_A_TREE = ("feed.divider", "feed.tree", "feed.steering")
_OF_AN_ARRAY = (
    "array.spacing", "feed.network", "limits.sidelobe", "limits.mask", "limits.null",
)  # fmt: skip


def refuse_misfits(project: Project) -> None:
    """Keys that mean nothing for an antenna must not seem to have had an effect."""
    if not project.substrate:
        raise InputError("Patches are etched on a laminate. Add a [substrate] table.")
    array, fab = project.array, project.fab
    for key, typed in (
        ("array.coupling", array.coupling),
        ("array.offsets", array.offsets),
        ("fab.output_pitch", fab.output_pitch),
        ("fab.board", not fab.board),
    ):
        if typed:
            raise InputError(f"{key} is for a feed with connectors. Remove it, or [radiator].")


def refuse_oversize(project: Project, taper: Taper, rules: Rules) -> None:
    """At once, before a feed is routed for patches that no board holds."""
    length = max(map(np.ptp, taper.array.axes_wl)) * project.wavelength
    if length > max(rules.largest):
        raise InputError(
            f"The patches span {1e3 * length:.0f} mm, and the largest board is "
            f"{1e3 * max(rules.largest):g} mm long. Take fewer elements, or allow more with "
            "fab.max_size."
        )


def beyond_the_model(medium: Microstrip) -> str | None:
    thinnest, thickest = THICKNESS_WAVELENGTHS
    if thinnest <= (thickness := medium.height / medium.bulk_wavelength) <= thickest:
        return None
    low, high = (1e3 * each * medium.bulk_wavelength for each in THICKNESS_WAVELENGTHS)
    return (
        f"The laminate is {thickness:.3f} wavelengths thick, and the patch model was checked "
        f"from {thinnest} to {thickest}, which is {low:.3g} to {high:.3g} mm here."
    )


def advise(antenna: Antenna) -> Antenna:
    """With the notes and warnings of an antenna as it is drawn."""
    notes, warnings = _of_the_prediction(antenna)
    return antenna.annotated(
        notes=(*antenna.notes, *notes, *_notes(antenna)),
        warnings=(*warnings, *antenna.warnings, *_cautions(antenna)),
    )


def as_tuned(
    antenna: Antenna, lessons: Lessons, solver: str, figures: Figures, judgement: Judgement
) -> Antenna:
    """With what a solve of this copper showed, in place of what was predicted."""
    outdated = {each for texts in _of_the_prediction(antenna) for each in texts}
    outdated |= {*_readiness(antenna)}
    tuned = replace(
        antenna, lessons=lessons, tuned_in=solver, solved=figures, solved_checks=judgement.checks
    )
    warnings = list(band_warnings(tuned, judgement))
    if missed := [WORDS[each.name] for each in judgement.checks if not each.passed]:
        warnings.append(f"The solved copper misses its limit on {' and on '.join(missed)}.")
    warnings += [each for each in antenna.warnings if each not in outdated]
    return tuned.annotated(
        notes=tuple(each for each in antenna.notes if each not in outdated),
        warnings=(*warnings, *_readiness(tuned)),
    )


def _of_the_prediction(antenna: Antenna) -> tuple[list[str], list[str]]:
    """The notes and the warnings that a solve overtakes."""
    judgement = antenna.foreseen
    warnings = list(band_warnings(antenna, judgement))
    for name, value, limit, unit, passed in judgement.checks:
        if not passed:
            unit = "°" if unit == "deg" else " dB"
            warnings.append(
                f"The predicted {WORDS[name]}, {value:.1f}{unit} at "
                f"{hertz(judgement.worst_hz[name])}, misses the limit of {limit:.1f}{unit}."
            )
            if name == "sidelobe" and antenna.prediction.unknown:
                warnings[-1] += " It has a margin for the feed's radiation: try `feednet tune`."
    if not antenna.own and (beyond := beyond_the_model(antenna.medium)):
        warnings.append(f"{beyond} Run `feednet tune` before you order.")
    return list(predicted_limits(antenna)), warnings


def _notes(antenna: Antenna) -> Iterator[str]:
    if antenna.target.lines and not antenna.own and antenna.project.array.element != "isotropic":
        yield "array.element bears on the taper alone. The prediction has the patches' own pattern."
    yield from laminate_notes(antenna)


def _cautions(antenna: Antenna) -> Iterator[str]:
    if idle := _idle_keys(antenna):
        yield f"{listed(idle, 20)} ha{'ve' if idle[1:] else 's'} no effect on this antenna."
    for each in antenna.foreseen.not_judged:
        yield f"The limit on {each} is not judged for an antenna."
    if antenna.own:
        yield from own.cautions(antenna.project, antenna.own, len(antenna.aims))
    else:
        yield from permittivity_warnings(antenna)
    yield from laminate_warnings(antenna)
    yield from misfits(antenna)
    yield from cautions(antenna)
    yield from _readiness(antenna)


def _readiness(antenna: Antenna) -> tuple[str, ...]:
    """Among the warnings too, for programs that read only those."""
    return *power_warnings(antenna.power), *antenna.not_ready


def _idle_keys(antenna: Antenna) -> list[str]:
    """Those that aren't at their defaults, and that nothing of this antenna depends on."""
    project, single = antenna.project, antenna.arrangement == "single"
    has_tree = antenna.arrangement not in ("single", "column")
    keys = [
        *_OF_OUTPUTS,
        *_OF_WILKINSONS * (not has_tree or not project.feed.form.isolates),
        *_OF_A_TREE * (not has_tree),
        *_OF_AN_ARRAY * single,
        *["array.element"] * (single and not antenna.own),
    ]
    plain = Project.model_construct()

    def value(key: str, of: Project) -> object:
        return reduce(getattr, key.split("."), of)

    idle = [key for key in keys if value(key, project) != value(key, plain)]
    tapered = project.taper.model_dump(exclude_defaults=True) != {"method": "uniform"}
    return sorted(idle) + ["[taper]"] * (single and tapered)
