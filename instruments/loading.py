"""Signs that a feed's idle outputs were left without loads while it was measured."""

import numpy as np

from instruments.data import Complexes, FeedData

# Power out over power in that a calibration's errors can explain.
MOST_POWER = 1.1
# Loads of 20 dB return loss, and cables that are moved, change the input's reflection by less.
MOST_SPREAD = 0.1


def unloaded_outputs(data: FeedData, input_reflections: Complexes | None = None) -> str | None:
    """A warning if the data looks as if the idle outputs were open, and else None.

    `input_reflections`, shaped (frequency, reading), holds the input's reflection during each
    element's reading. It is the surest sign, so give it where the files have it.
    """
    if data.kind != "outputs" or np.isfinite(data.transmission).any(axis=0).sum() < 2:
        return None
    sign = _spread(input_reflections) or _gain(data) or _echo(data)
    return sign and (
        f"The idle outputs may have had no loads: {sign}. Put a matched load on each output that "
        "is not being measured, or use a switch that terminates them, and measure again."
    )


def _spread(reflections: Complexes | None) -> str | None:
    """With each output loaded, the input sees the same circuit in each reading."""
    if reflections is None or not np.isfinite(reflections).all():
        return None
    spread = np.median(np.abs(reflections - reflections.mean(axis=1, keepdims=True)).max(axis=1))
    if spread <= MOST_SPREAD:
        return None
    return f"the input's reflection changes by {spread:.2f} from one reading to another"


def _gain(data: FeedData) -> str | None:
    """Each reading counts some of the same power, which the open outputs sent back."""
    waves = np.column_stack([data.input_reflection, data.transmission])
    power = np.median(np.nansum(np.abs(waves) ** 2, axis=1))
    # If one reading alone has gain, the cause is an amplifier or the calibration.
    if power <= MOST_POWER or np.nanmax(np.abs(waves)) > 1.05:
        return None
    return f"the readings add up to {power:.2f} times the power put in"


def _echo(data: FeedData) -> str | None:
    """Isolated outputs read true, but what they reflect reaches the input as about Σ Sₙ₁²."""
    waves = data.transmission[:, np.isfinite(data.transmission).all(axis=0)]
    reflection, echo = data.input_reflection, np.sum(waves**2, axis=1)
    levels = np.median(np.abs(waves), axis=0)
    # Over a few points any two traces are alike, and a broken output echoes in the same way.
    if len(echo) < 5 or len(levels) < 2 or levels.min() < 0.02 * levels.max():
        return None
    if not np.isfinite(reflection).all() or np.median(np.abs(reflection)) < 0.1 or not echo.any():
        return None
    share = np.vdot(echo, reflection) / np.vdot(echo, echo)
    unexplained = np.linalg.norm(reflection - share * echo) / np.linalg.norm(reflection)
    if abs(share) < 0.8 * (1 - 1 / len(levels)) or unexplained > 0.35:
        return None
    return "the input's reflection follows the echo that open outputs would send back"
