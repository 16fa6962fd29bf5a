"""A measured pattern cut: its orientation, its figures, and the excitations behind it."""

from dataclasses import replace

import numpy as np

from instruments.measurement.data import Cut
from instruments.questions import ask
from synthesis import Array, pattern
from synthesis.types import Complexes

FIT_RESIDUAL_DB = -25.0
"""The array model must explain the cut's field to this level for its weights to be trusted."""
WEIGHT_ERROR = 0.06
"""And each weight must be known this well: 0.5 dB or 3.4°."""
OFF_BEAM = 0.08
"""The field's fall a quarter of a beamwidth from the peak, where pointing begins to fail."""
WHOLE_CUT_DEG = 75.0
"""A cut that reaches this far covers 97 % of the visible range in sin θ."""
WIDE_GAP = 0.5
"""Of a sidelobe's width. Samples further apart can all lie over 3 dB under its top."""


def _with_angles(cut: Cut, keep: np.ndarray, angles: np.ndarray) -> Cut:
    phase = None if cut.phase_deg is None else cut.phase_deg[keep]
    return replace(cut, angles_deg=angles[keep], level_db=cut.level_db[keep], phase_deg=phase)


def mirrored(cut: Cut) -> Cut:
    angles = np.where(cut.angles_deg == 180, 180, -cut.angles_deg) + 0.0
    cut = replace(cut, over_band=tuple(map(mirrored, cut.over_band)))
    return _with_angles(cut, np.argsort(angles), angles)


def front_half(cut: Cut) -> Cut:
    keep = np.flatnonzero(abs(cut.angles_deg) <= 90 + 1e-9)
    if len(keep) < 5:
        raise ask(
            "broadside",
            f"{', '.join(cut.sources)}: only {len(keep)} angles lie within 90° of broadside.",
            "Say with `broadside` at which angle the array faces the source.",
        )
    cut = replace(cut, over_band=tuple(map(front_half, cut.over_band)))
    return _with_angles(cut, keep, cut.angles_deg)


def misfit(cut: Cut, array: Array, weights: Complexes, plane_deg: float) -> float:
    """The rms difference in field between a cut and a pattern, both with a peak of 1."""
    measured = 10 ** ((cut.level_db - cut.level_db.max()) / 20)
    field = abs(pattern(array, weights, cut.angles_deg, plane_deg))
    return float(np.sqrt(np.mean((measured - field / max(field.max(), 1e-30)) ** 2)))


def looks_mirrored(cut: Cut, array: Array, weights: Complexes, plane_deg: float) -> bool:
    as_is, turned = (misfit(each, array, weights, plane_deg) for each in (cut, mirrored(cut)))
    if as_is > 0.05 and turned < 0.6 * as_is:
        return True
    # A room's echoes spoil the fit either way round, and a narrow beam hardly counts in it. The
    # peak still tells: it lies off the beam, and its mirror image on it.
    peak = cut.angles_deg[np.argmax(cut.level_db)]
    field = abs(pattern(array, weights, np.r_[peak, -peak, cut.angles_deg], plane_deg))
    short, mirror_short = 1 - field[:2] / max(field.max(), 1e-30)
    return bool(turned < as_is and short > OFF_BEAM and mirror_short < short / 4)


def recover_excitations(cut: Cut, array: Array, target: Complexes) -> Complexes | str:
    """The weights that give the cut's field, or the reason why it doesn't determine them.

    An array seldom turns about its own centre, so the offset from the axis is fitted too.
    """
    from scipy.optimize import least_squares

    if cut.phase_deg is None:
        return "it has no phase"
    if array.is_planar:
        return "one cut can't separate the rows of a planar array"
    if array.size > 256:
        return "that is done for up to 256 elements"
    step = max(1, len(cut.angles_deg) // max(720, 6 * array.size))
    angles, levels, phases = (
        each[::step] for each in (cut.angles_deg, cut.level_db, cut.phase_deg)
    )
    if len(angles) < 2 * array.size + 4:
        return f"{len(angles)} angles are too few for {array.size} elements"
    field = 10 ** ((levels - levels.max()) / 20) * np.exp(1j * np.radians(phases))
    basis = pattern(array, np.eye(array.size), angles).T
    left, gains, right = np.linalg.svd(basis, full_matrices=False)
    if gains[-1] < 1e-3 * gains[0]:
        return "its range of angles is too narrow for elements this close together"
    radians = np.radians(angles)
    directions = 2j * np.pi * np.column_stack([np.sin(radians), np.cos(radians)])

    def centred(offset: np.ndarray) -> Complexes:
        return field * np.exp(-directions @ offset)

    def unexplained(offset: np.ndarray) -> np.ndarray:
        moved = centred(offset)
        return (moved - left @ (left.conj().T @ moved)).view(float)

    def size(offset: np.ndarray) -> float:
        return float(np.linalg.norm(unexplained(offset)))

    depth = min(np.linspace(-5, 5, 101), key=lambda each: size(np.array([0, each])))
    offset = least_squares(unexplained, [0, depth], bounds=([-0.2, -6], [0.2, 6])).x
    if size(offset) > 0.7 * size(np.zeros(2)):
        offset = np.zeros(2)
    residual_db = 20 * np.log10(max(size(offset) / np.linalg.norm(field), 1e-15))
    if residual_db > FIT_RESIDUAL_DB:
        return (
            f"the array's model explains its field only to {residual_db:.0f} dB, and "
            f"{FIT_RESIDUAL_DB:.0f} dB is needed. Reflections in the room or a wrong array.element "
            "are the usual causes"
        )
    inverse = right.conj().T / gains
    weights = inverse @ (left.conj().T @ centred(offset))
    errors = np.linalg.norm(inverse, axis=1) * size(offset) / np.sqrt(len(angles) - array.size)
    meant = abs(target) * np.linalg.norm(weights) / np.linalg.norm(target)
    if (errors > WEIGHT_ERROR * meant / 2)[target != 0].any():
        return "its noise leaves the weak elements uncertain by more than 0.5 dB"
    return weights
