"""Several beams from one set of weights, and the beams of a Butler matrix (Orfanidis, 19.10)."""

from typing import Literal

import numpy as np

from synthesis.errors import SynthesisError
from synthesis.types import Complexes, Reals

Grid = Literal["standard", "alternative"]


def multibeam(positions_wl: Reals, base: Reals, aims_u: Reals, levels_db: Reals) -> Complexes:
    """The base taper steered to each aim, summed in phase at the array's middle."""
    steered = np.exp(-2j * np.pi * np.outer(positions_wl, aims_u))
    return base * (steered @ 10 ** (levels_db / 20))


def beam_steps(count: int, grid: Grid) -> Reals:
    """The N orthogonal beams' phase steps ψ, rising. `alternative` is symmetric about 0."""
    middle = count // 2 if grid == "standard" else (count - 1) / 2
    return 2 * np.pi * (np.arange(count, dtype=float) - middle) / count


def butler_u(count: int, spacing: float, beam: int, grid: Grid) -> float:
    """Where a beam points. They are numbered from 1, from the most negative angle."""
    aims = beam_steps(count, grid) / (2 * np.pi * spacing)
    visible = np.flatnonzero(np.abs(aims) <= 1 + 1e-12) + 1
    if beam not in visible:
        choice = f"Choose from {visible[0]} to {visible[-1]}." if visible.size else "None is."
        raise SynthesisError(
            f"Beam {beam} is not among the visible beams of {count} elements at {spacing:.4g} λ. "
            + choice
        )
    return float(np.clip(aims[beam - 1], -1, 1))
