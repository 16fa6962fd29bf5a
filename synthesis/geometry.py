"""Where the elements are, in wavelengths."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from synthesis.elements import ISOTROPIC, Element
from synthesis.errors import SynthesisError
from synthesis.types import Reals

MAX_LENGTH_WL = 20_000.0


@dataclass(frozen=True, eq=False)
class Array:
    """A line of elements along x, or a rectangular grid numbered along x first.

    Make one with `linear`, `planar` or `at`.
    """

    positions_wl: Reals
    """The x of each element."""
    y_wl: Reals | None = None
    element: Element = ISOTROPIC

    def __post_init__(self) -> None:
        for name in ("positions_wl", "y_wl"):
            if getattr(self, name) is None:
                continue
            values = np.array(getattr(self, name), dtype=float)
            if values.ndim != 1 or not values.size or not np.isfinite(values).all():
                raise SynthesisError("The positions must be a list of finite numbers.")
            if np.ptp(values) > MAX_LENGTH_WL:
                raise SynthesisError(
                    f"The array is {np.ptp(values):.4g} wavelengths long, and the limit is "
                    f"{MAX_LENGTH_WL:,.0f}. Check the unit of the spacing."
                )
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        if self.y_wl is not None:
            x, y = np.meshgrid(*self.axes_wl)
            if not np.array_equal(x.flat, self.positions_wl) or not np.array_equal(
                y.flat, self.y_wl
            ):
                raise SynthesisError("A planar array must be a grid, numbered along x first.")
        if any((np.diff(axis) <= 0).any() for axis in self.axes_wl):
            raise SynthesisError(
                "The positions must rise from element 1 to the last, with no two the same."
            )

    @classmethod
    def linear(cls, count: int, spacing_wl: float = 0.5, element: Element = ISOTROPIC) -> Self:
        return cls(centred(count) * spacing_wl, None, element)

    @classmethod
    def planar(
        cls,
        shape: tuple[int, int],
        spacing_wl: tuple[float, float] = (0.5, 0.5),
        element: Element = ISOTROPIC,
    ) -> Self:
        x, y = np.meshgrid(centred(shape[0]) * spacing_wl[0], centred(shape[1]) * spacing_wl[1])
        return cls(x.ravel(), y.ravel() if shape[1] > 1 else None, element)

    @classmethod
    def at(cls, positions_wl: ArrayLike, element: Element = ISOTROPIC) -> Self:
        return cls(np.asarray(positions_wl, float), None, element)

    @property
    def size(self) -> int:
        return len(self.positions_wl)

    @property
    def shape(self) -> tuple[int, int]:
        """(nx, ny), with ny = 1 for a linear array."""
        rows = 1 if self.y_wl is None else len(np.unique(self.y_wl))
        return self.size // rows, rows

    @property
    def is_planar(self) -> bool:
        return self.shape[1] > 1

    @property
    def axes_wl(self) -> tuple[Reals, Reals]:
        """The x of each column and the y of each row."""
        columns = self.shape[0]
        return self.positions_wl[:columns], (
            np.zeros(1) if self.y_wl is None else self.y_wl[::columns]
        )

    def scaled(self, f_over_f0: float) -> Self:
        """The same hardware at another frequency. The element's pattern is kept."""
        y = None if self.y_wl is None else self.y_wl * f_over_f0
        return replace(self, positions_wl=self.positions_wl * f_over_f0, y_wl=y)


def centred(count: int) -> Reals:
    """Element indices counted from the middle of the array."""
    return np.arange(count, dtype=float) - (count - 1) / 2


def equal_spacing(positions_wl: Reals, tolerance: float = 1e-13) -> float | None:
    """The spacing, if each position is on the grid to within `tolerance` of the length."""
    if len(positions_wl) < 2:
        return None
    grid, step = np.linspace(positions_wl[0], positions_wl[-1], len(positions_wl), retstep=True)
    on_grid = np.abs(positions_wl - grid).max() <= tolerance * np.ptp(positions_wl)
    return float(step) if on_grid and step > 0 else None
