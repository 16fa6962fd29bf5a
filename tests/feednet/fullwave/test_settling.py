import numpy as np
import pytest

from feednet.fullwave.openems.settling import Settling

HERTZ, STEP = 1e9, 5e-11


def ringing(times, hertz, quality):
    return np.exp(-np.pi * hertz * times / quality) * np.sin(2 * np.pi * hertz * times)


def watched(folder, cycles, port_quality=5, patch_quality=40):
    """A patch, and beside it a weak resonance of the feed that lasts far longer."""
    times = np.arange(0, cycles / HERTZ, STEP)
    gauge = ringing(times, HERTZ, patch_quality) + 0.05 * ringing(times, 1.3 * HERTZ, 500)
    for number, values in enumerate([ringing(times, HERTZ, port_quality), gauge]):
        np.savetxt(folder / f"voltage{number}", np.c_[times, values], header="t", comments="% ")
        with (folder / f"voltage{number}").open("a") as file:
            file.write("1.2e")
    spectrum = np.exp(-2j * np.pi * HERTZ * times) @ gauge * STEP
    return Settling(folder, 0, range(1, 2), [HERTZ], -45), spectrum


@pytest.mark.parametrize("quality", [15, 60])
def test_a_run_ends_with_its_patches_within_a_percent_of_their_final_field(tmp_path, quality):
    for cycles in range(10, 200, 10):
        watch, spectrum = watched(tmp_path, cycles, patch_quality=quality)
        if watch.settled():
            break
    # The transform of a damped sine, at its own frequency.
    assert abs(spectrum) == pytest.approx(quality / (2 * np.pi * HERTZ), rel=0.01)
    assert cycles < 3 * quality
    assert watch.residual_db < -45


def test_a_run_goes_on_while_its_port_rings_or_nothing_is_written(tmp_path):
    assert not Settling(tmp_path, 0, range(1, 2), [HERTZ], -45).settled()
    watch, _ = watched(tmp_path, 150, port_quality=200)
    assert not watch.settled()
    assert watch.residual_db == 0
