"""What a user should know about a line of weights before building it."""

import numpy as np

from synthesis.beam import Beam
from synthesis.directivity import supergain_ratio
from synthesis.factor import line_factor
from synthesis.geometry import Array, equal_spacing
from synthesis.profile import Profile
from synthesis.shapes import angle_of, sine
from synthesis.types import Complexes

_SUPERGAIN = 10.0


def cautions(array: Array, weights: Complexes, beam: Beam) -> list[str]:
    found = [_grating_lobe(array, weights, beam), _supergain(array, weights)]
    return [caution for caution in found if caution]


def _grating_lobe(array: Array, weights: Complexes, beam: Beam) -> str | None:
    spacing = equal_spacing(array.positions_wl, 1e-3)
    if spacing is None or (beam.kind == "endfire" and not beam.is_single):
        return None
    aims = sine(beam.spans_deg or beam.aims_deg).ravel()
    aim = float(aims[np.abs(aims).argmax()])
    side = -1.0 if aim > 0 else 1.0
    repeat = aim + side / spacing
    if abs(repeat) <= 1 + 1e-9:
        return (
            f"A grating lobe repeats the beam at {angle_of(repeat):.1f}°. It leaves the view at a "
            f"spacing under {1 / (1 + abs(aim)):.3g} λ; a little less also hides its flank."
        )
    # The repeat is out of view, but its flank may still be the highest thing there is to see.
    profile = Profile.of_line(Array(array.positions_wl), weights, beam)
    edge = 0 if side < 0 else -1
    low, high = profile.nulls_u
    on_flank = spacing * (1 + abs(aim)) > 0.5 and low < side - side / spacing < high
    power = abs(line_factor(array.positions_wl, weights, np.array(side))) ** 2
    if on_flank and not profile.lobes.main[0, edge] and power >= 0.999 * profile.sidelobe_power > 0:
        return (
            f"The flank of a grating lobe reaches {10 * np.log10(power / profile.peak[1]):.1f} dB "
            f"at {90 * side:.0f}° in the array factor. Space the elements closer, or steer less."
        )
    return None


def _supergain(array: Array, weights: Complexes) -> str | None:
    ratio = supergain_ratio(array.positions_wl, weights)
    if ratio <= _SUPERGAIN:
        return None
    return (
        f"These are supergain weights (ratio {ratio:.3g}, where over {_SUPERGAIN:g} is risky): "
        "large currents nearly cancel, so small errors, loss and coupling will spoil the pattern."
    )
