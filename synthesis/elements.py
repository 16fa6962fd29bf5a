"""The pattern of one radiator, as power over the direction cosines u (along x) and v."""

import difflib
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from synthesis.errors import SynthesisError
from synthesis.types import Reals

MAX_EXPONENT = 50.0


@dataclass(frozen=True)
class Isotropic:
    name = "isotropic"

    def power(self, u: ArrayLike, v: ArrayLike = 0.0, *, behind: bool = False) -> Reals:
        return np.ones(np.broadcast(u, v).shape)


@dataclass(frozen=True)
class Dipole:
    """Half-wave dipoles along y in free space, side by side: the field is cos(πv/2)/√(1−v²)."""

    name = "dipole"

    def power(self, u: ArrayLike, v: ArrayLike = 0.0, *, behind: bool = False) -> Reals:
        along = np.broadcast_arrays(u, np.clip(v, -1, 1))[1]
        return np.cos(np.pi / 2 * along) ** 2 / np.maximum(1 - along**2, 1e-15)


@dataclass(frozen=True)
class CosineElement:
    """A field of cos^q θ in front of a ground plane, and none behind it."""

    exponent: float
    name: str

    def power(self, u: ArrayLike, v: ArrayLike = 0.0, *, behind: bool = False) -> Reals:
        cosine_squared = np.maximum(1 - np.square(u) - np.square(v), 0.0)
        return cosine_squared**self.exponent * (not behind)


@dataclass(frozen=True, eq=False, init=False)
class TabulatedElement:
    """An element known from one cut along the array, with 0° at broadside.

    Off the cut, the pattern is taken to turn about broadside from one half of the cut into the
    other. A cut that stops short of ±90° keeps its end levels up to there, and one that has
    nothing behind the array radiates nothing there.
    """

    angles_deg: Reals
    level_db: Reals
    name = "table"

    def __init__(self, angles_deg: ArrayLike, level_db: ArrayLike) -> None:
        angles, levels = np.asarray(angles_deg, float), np.asarray(level_db, float)
        if angles.ndim != 1 or angles.shape != levels.shape:
            raise SynthesisError("An element pattern needs one level for each angle.")
        known = np.isfinite(angles) & (levels < np.inf)
        angles, levels = angles[known], np.maximum(levels[known], -300.0)
        angles = np.where(np.abs(angles) > 180, (angles + 180) % 360 - 180, angles)
        angles, first = np.unique(angles, return_index=True)
        if np.count_nonzero(np.abs(angles) <= 90) < 3:
            raise SynthesisError(
                "An element pattern needs at least three angles between -90° and 90°, with 0° at "
                "broadside."
            )
        object.__setattr__(self, "angles_deg", angles)
        object.__setattr__(self, "level_db", levels[first] - levels[first].max())

    def power(self, u: ArrayLike, v: ArrayLike = 0.0, *, behind: bool = False) -> Reals:
        radius = np.hypot(u, v)
        angle = np.degrees(np.arcsin(np.minimum(radius, 1.0)))
        if behind:
            angle = 180 - angle
        share = (1 + np.divide(u, np.maximum(radius, 1e-300))) / 2
        return share * self._power_at(angle) + (1 - share) * self._power_at(-angle)

    def _power_at(self, angle_deg: Reals) -> Reals:
        first, last = self.angles_deg[[0, -1]]
        closed = 360 - (last - first) <= 2 * np.diff(self.angles_deg).max()
        level = np.interp(angle_deg, self.angles_deg, self.level_db, period=360 if closed else None)
        known = closed | ((angle_deg >= min(first, -90)) & (angle_deg <= max(last, 90)))
        return np.where(known, 10 ** (level / 10), 0.0)


Element = Isotropic | Dipole | CosineElement | TabulatedElement

ISOTROPIC = Isotropic()
_NAMED: dict[str, Element] = {
    "isotropic": ISOTROPIC,
    "dipole": Dipole(),
    "patch": CosineElement(1.0, "patch"),
}


def named_element(name: str) -> Element:
    """`isotropic`, `dipole`, `patch` (a field of cos θ) or `cos^q` (a field of cos^q θ)."""
    text = name.replace(" ", "").lower()
    if text in _NAMED:
        return _NAMED[text]
    if match := re.fullmatch(r"cos(?:(?:\^|\*\*)(\d+\.?\d*|\.\d+))?", text):
        exponent = float(match[1] or 1)
        if exponent > MAX_EXPONENT:
            raise SynthesisError(f"The exponent in {name!r} must be {MAX_EXPONENT:g} or less.")
        return CosineElement(exponent, f"cos^{exponent:.10g}")
    nearest = difflib.get_close_matches(text, [*_NAMED, "cos^1.3"], n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    raise SynthesisError(
        f"Unknown element {name!r}.{hint} Use isotropic, dipole, patch, cos^q with a number for "
        "q, or a pattern file."
    )


def element_to_json(element: Element) -> str | dict[str, Any]:
    if isinstance(element, TabulatedElement):
        return {"angles_deg": element.angles_deg.tolist(), "level_db": element.level_db.tolist()}
    return element.name


def element_from_json(content: str | dict[str, Any]) -> Element:
    if isinstance(content, str):
        return named_element(content)
    return TabulatedElement(content["angles_deg"], content["level_db"])
