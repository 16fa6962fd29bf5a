"""From the [array] and [taper] settings to a taper."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from instruments.errors import InputError
from synthesis import Array, Beam, Taper, named_element


class TaperSettings(BaseModel):
    """The [taper] table."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    method: Literal[
        "uniform", "binomial", "hamming", "hann", "blackman", "kaiser", "chebyshev", "table"
    ]
    steer: float = 0.0
    sidelobe: float | None = None
    beta: float | None = None
    amplitudes: tuple[float, ...] | None = None
    powers: tuple[float, ...] | None = None
    phases: tuple[float, ...] | None = None


def make_taper(
    settings: TaperSettings,
    *,
    elements: int | tuple[int, int] | None,
    spacing_wl: float | tuple[float, float] = 0.5,
    positions_wl: Sequence[float] | None = None,
    element: str = "isotropic",
    folder: Path = Path(),
    frequency: float | None = None,
) -> Taper:
    radiator = named_element(element)
    dx, dy = spacing_wl if isinstance(spacing_wl, tuple) else (spacing_wl, spacing_wl)
    if positions_wl is not None:
        array = Array.at(positions_wl, radiator)
    elif elements is None:
        raise InputError("Give the number of elements.")
    else:
        shape = elements if isinstance(elements, tuple) else (elements, 1)
        array = Array.planar(shape, (dx, dy), radiator)
    if settings.method == "table":
        weights = np.array(settings.amplitudes or np.sqrt(settings.powers or ()), complex)
        weights *= np.exp(1j * np.radians(settings.phases or 0))
    else:
        weights = np.outer(*(_window(settings, n) for n in array.shape[::-1])).ravel()
    steering = -360 * array.positions_wl * np.sin(np.radians(settings.steer))
    return Taper(
        array=array,
        weights=weights * np.exp(1j * np.radians(steering)),
        steering_deg=steering,
        beam=Beam(aims_deg=(settings.steer,)),
        method=settings.method,
    )


def _window(settings: TaperSettings, count: int) -> Any:
    from scipy import optimize, signal, special

    from synthesis import metrics

    level = abs(settings.sidelobe or 25)
    if settings.method == "uniform" or count < 3:
        return np.ones(count)
    if settings.method == "binomial":
        return special.comb(count - 1, np.arange(count))
    if settings.method == "chebyshev":
        with warnings.catch_warnings(action="ignore"):
            return signal.windows.chebwin(count, level)
    if settings.method == "kaiser":

        def miss(beta: float) -> float:
            return (
                metrics(Array.linear(count), np.kaiser(count, beta)).sidelobe_db or -300
            ) + level

        beta = settings.beta
        return np.kaiser(count, optimize.brentq(miss, 0, 12, xtol=1e-4) if beta is None else beta)
    return signal.get_window(settings.method, 2 * count + 1, fftbins=False)[1::2]


def taper(
    method: str,
    elements: int | tuple[int, int] | None,
    spacing: float | tuple[float, float] = 0.5,
    **keys: Any,
) -> Taper:
    """Weights and figures with no project. `spacing` is in wavelengths."""
    settings = TaperSettings.model_validate({"method": method, **keys})
    return make_taper(settings, elements=elements, spacing_wl=spacing)
