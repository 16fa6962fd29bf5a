"""From the comparison of a built antenna to the design of the next one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from feednet.correction.cut_fit import CutFit, fit_cuts
from feednet.designer.antennas.antenna import Antenna, Build
from feednet.designer.antennas.behaviour import cut_field, field_cut
from feednet.designer.antennas.pipeline import redraw
from feednet.designer.antennas.reaiming import reaimed
from feednet.designer.antennas.variation import mirror_mean
from feednet.evaluation.antenna_comparison import TELLING_SHIFT, AntennaComparison
from instruments.errors import InputError
from instruments.measurement.traces import decibels
from instruments.readers.text import hertz
from synthesis.types import Complexes

LEAST_GAIN_DB = 1.0
"""A range's echoes move a sidelobe by as much, so less is no reason to change the feed."""
TELLING_ERROR = 0.02
"""Rms. A probe that is set down by hand repeats no better."""
LARGEST_ERROR = 0.7
"""Of the logarithm of an excitation: 6 dB or 40°. More is a fault of the board or of the scan."""


@dataclass(frozen=True, kw_only=True, eq=False)
class AntennaCorrection:
    comparison: AntennaComparison
    design: Antenna
    """For the next build."""
    changes: tuple[str, ...]
    left: tuple[str, ...]
    """What wasn't corrected, and why."""
    expected_sidelobe_db: float | None
    """The measured cuts' level, with the change of the excitations added to them."""

    def to_json(self) -> dict[str, Any]:
        comparison = self.comparison
        return {
            "simulated": comparison.simulated,
            "measured": comparison.figures.to_json(),
            "shift": comparison.shift and comparison.shift.share,
            "permittivity": self.design.medium.permittivity,
            "expected": self.design.predicted.to_json(),
            "expected_sidelobe_db": self.expected_sidelobe_db,
            "fingerprint": self.design.fingerprint,
            "changes": list(self.changes),
            "left": list(self.left),
            "warnings": [*comparison.warnings, *self.design.warnings],
        }


@dataclass(frozen=True, eq=False)
class _Aiming:
    errors: Complexes
    """The built excitations over those of the design's circuit."""
    move: Complexes | None
    """Of the aims. None keeps them."""
    sidelobe_db: float | None = None


def correct_antenna(comparison: AntennaComparison, *, force: bool = False) -> AntennaCorrection:
    """Redraw for the permittivity that was found, and re-aim from a cut or a probe scan."""
    built, shift = comparison.design, comparison.shift
    if not force:
        _refuse_another_design(comparison)
    if broken := [each.message for each in comparison.findings if each.repair]:
        raise InputError(f"No correction should allow for this. {broken[0]} Then measure again.")
    (due,) = built.flow(np.array([built.frequency])).excitations
    aiming = _aiming(comparison, due)
    if not shift and comparison.behaviour.hertz.size and not built.own:
        raise InputError(f"Nothing can be corrected. {comparison.no_shift}")
    if not shift and isinstance(aiming, str):
        raise InputError(f"There is nothing to correct. {comparison.no_shift} {aiming}")
    left = [aiming] if isinstance(aiming, str) and built.target.lines else []
    if not shift and not built.own:
        left.append("With no S11, the board is taken to resonate where it was designed to.")
    left += [each.message for each in comparison.findings if each.kind == "match"]
    moved = shift is not None and abs(shift.share) > TELLING_SHIFT / 2
    if not moved and isinstance(aiming, str):
        return AntennaCorrection(
            comparison=comparison, design=built, changes=(), left=tuple(left),
            expected_sidelobe_db=None,
        )  # fmt: skip

    lessons, earlier = built.lessons, built.lessons.build
    learnt = earlier.element_errors if earlier else None
    # A tuned board's solve showed what its excitations are, and those passed.
    aims = _in_place(built, due) if built.solved else built.aims
    if not isinstance(aiming, str):
        errors, known = aiming.errors, lessons.element_errors
        lessons = replace(lessons, element_errors=errors * (1 if known is None else known))
        learnt = errors * (1 if learnt is None else learnt)
        if aiming.move is not None:
            aims = _in_place(built, due * errors + aiming.move)
    build = Build(
        built.fingerprint,
        comparison.simulated or bool(earlier and earlier.simulated),
        shift.share if shift else None,
        learnt,
    )
    permittivity = comparison.permittivity if moved else lessons.permittivity
    try:
        following = redraw(built, replace(lessons, permittivity=permittivity, build=build), aims)
    except InputError as error:
        raise InputError(f"The corrected antenna can't be drawn. {error}") from error
    changes = tuple(_changes(built, following, None if isinstance(aiming, str) else aiming.errors))
    origin = f"This corrects the {'simulated' if build.simulated else 'measured'} build of design "
    origin += f"{built.fingerprint}. Order it on the same laminate, from the same maker."
    return AntennaCorrection(
        comparison=comparison,
        design=following.annotated(
            lessons=replace(following.lessons, build=replace(build, changes=changes)),
            notes=(*following.notes, origin),
        ),
        changes=changes,
        left=tuple(left),
        expected_sidelobe_db=None if isinstance(aiming, str) else aiming.sidelobe_db,
    )


def _in_place(antenna: Antenna, excitations: Complexes) -> Complexes:
    """As aims: on the scale of the antenna's own, and as symmetric as they are."""
    scale = np.vdot(excitations, antenna.aims) / np.vdot(excitations, excitations)
    return mirror_mean(antenna, excitations * scale)


def _aiming(comparison: AntennaComparison, due: Complexes) -> _Aiming | str:
    """Or the reason why the feed stays as it is. A cut goes first: it sees stray radiation."""
    antenna, stays = comparison.design, "The feed's taper stays as it is:"
    if not antenna.target.lines:
        return "One patch has no taper."
    cuts = {
        axis: cut for axis, cut in comparison.working_cuts.items() if axis in antenna.target.lines
    }
    where = hertz(round(comparison.working_hz, -5))
    fit = fit_cuts(antenna, cuts, due) if cuts else None
    if isinstance(fit, CutFit):
        aiming = _from_cuts(antenna, fit, due)
        return aiming or f"{stays} no other would lower the sidelobes by {LEAST_GAIN_DB:g} dB."
    if comparison.element_errors is not None:
        errors = mirror_mean(antenna, comparison.element_errors)
        if abs(np.log(comparison.element_errors + 1e-9)).max() > LARGEST_ERROR:
            return f"{stays} the scan is over 6 dB or 40° off. Check the order of its readings."
        if np.linalg.norm((errors - 1) * due) < TELLING_ERROR * np.linalg.norm(due):
            return f"{stays} the probe scan shows no error that would repeat."
        return _Aiming(errors, None)
    return f"{stays} {fit or f'that needs a cut with phase, or a probe scan, at {where}'}."


def _from_cuts(antenna: Antenna, fit: CutFit, due: Complexes) -> _Aiming | None:
    errors = mirror_mean(antenna, fit.excitations / due)
    real = due * errors
    move = mirror_mean(antenna, reaimed(antenna, fit.cuts, real) - real)

    def level(change: Complexes) -> float:
        levels = []
        for axis, cut in fit.cuts.items():
            fields = antenna.element_fields(axis, antenna.frequency, cut.angles_deg)
            changed = field_cut(cut_field(cut) + fields @ change, antenna.frequency, cut.angles_deg)
            levels.append(antenna.target.metrics(axis, changed).sidelobe_db or -100.0)
        return max(levels)

    expected = level(move)
    return _Aiming(errors, move, expected) if expected < level(0 * move) - LEAST_GAIN_DB else None


def _refuse_another_design(comparison: AntennaComparison) -> None:
    design, shift = comparison.design, comparison.shift
    earlier = design.lessons.build
    if others := comparison.recorded_for:
        twice = earlier is not None and earlier.fingerprint in others
        raise InputError(
            f"The measurement was recorded for design {', '.join(others)}, and this one is "
            f"{design.fingerprint}"
            + ", which corrects it: the correction would be applied twice" * twice
            + ". Give the design.json that was built, or add `force` if this one was."
        )
    # An analyser's own files carry no design ID, but a board is known by its shift.
    if not (shift and earlier and earlier.shift and abs(earlier.shift) > 3 * TELLING_SHIFT):
        return
    if abs(shift.share / earlier.shift - 1) < 1 / 3:
        raise InputError(
            f"The measurement has the very shift that design {design.fingerprint} already "
            f"corrects, so it seems to be of the earlier design {earlier.fingerprint}, and the "
            "correction would be applied twice. Measure a board with this design's ID, or add "
            "`force` if this is one."
        )


def _changes(old: Antenna, new: Antenna, errors: Complexes | None) -> Iterator[str]:
    if new.medium.permittivity != old.medium.permittivity:
        yield (
            f"All copper is sized for a permittivity of {new.medium.permittivity:.3f}, not "
            f"{old.medium.permittivity:.3f}."
        )
    before, after = (
        np.mean([r.patch.length for r in each.circuit.radiators]) for each in (old, new)
    )
    if abs(after - before) >= 1e-6:
        subject = "The patches' mean length" if len(old.aims) > 1 else "The patch's length"
        yield f"{subject} is {after * 1e3:.3f} mm, not {before * 1e3:.3f} mm."
    if errors is not None:
        was, now = (each.flow(np.array([old.frequency])).excitations[0] for each in (old, new))
        moved = now / (was * errors) * np.vdot(now, was * errors) / np.vdot(now, now)
        worst = int(abs(np.log(moved)).argmax())
        yield (
            f"The feed is re-aimed. The excitations move by up to {abs(decibels(moved)).max():.2f} "
            f"dB and {abs(np.angle(moved, deg=True)).max():.1f}°, and most at patch {worst + 1}."
        )
    if new.board.size != old.board.size:
        yield "The board is now {:.1f} × {:.1f} mm.".format(*(1e3 * x for x in new.board.size))
