import re
from dataclasses import replace

import numpy as np
import pytest

import feednet
from feednet.designer.antennas.bandwidth import patch_bandwidth
from feednet.designer.antennas.behaviour import dip_hz
from feednet.designer.antennas.sidelobes import levels_of, solved_limits


def patch(height="0.813 mm", material="RO4003C", **more):
    substrate = {"material": material, "height": height}
    tables = {"array": {"elements": 1}, "radiator": {"kind": "patch"}, "substrate": substrate}
    return feednet.design({"frequency": "5.8 GHz"} | tables | more)


def warning(antenna, words):
    (found,) = [each for each in antenna.warnings if words in each]
    return found


def test_a_plain_patch_gets_no_warning_and_no_absurd_match():
    antenna = patch()
    assert antenna.warnings == antenna.not_ready == ()
    assert antenna.predicted.return_loss_db == antenna.foreseen.checks[0].value == 30
    # A resonator's bandwidth and efficiency from its Q, against the solved circuit.
    (radiator,) = antenna.circuit.radiators
    width = np.ptp(antenna.predicted.matched_hz) / antenna.frequency
    assert patch_bandwidth(antenna.model, radiator.patch, 10) == pytest.approx(width, rel=0.1)
    heat = antenna.model.textbook(radiator.patch).heat * antenna.model.quality(radiator.patch)
    assert 0.9 * (1 - heat) < antenna.predicted.efficiency < 1 - heat


def test_the_height_that_is_advised_for_a_band_holds_it():
    band = ["5.76 GHz", "5.84 GHz"]
    thin = patch(band=band)
    assert thin.warnings[0].startswith("The band is wider than this patch can be")
    assert "misses the limit of 15.0 dB" in warning(thin, "predicted return loss")
    height = float(re.search(r"laminate of (\S+) mm", thin.warnings[0])[1])
    assert patch(f"{height} mm", band=band).warnings == ()
    assert patch(f"{0.75 * height} mm", band=band).foreseen.verdict == "fail"
    assert "No thickness would do" in patch(band=["5.5 GHz", "6.1 GHz"]).warnings[0]


def test_a_band_that_no_height_holds_gets_the_height_for_a_looser_limit():
    band = ["5.725 GHz", "5.875 GHz"]
    height = re.search(r"of 10 dB, (\S+) mm would do", patch(band=band).warnings[0])[1]
    looser = {"limits": {"return_loss": 10}, "fab": {"connector": "none"}}
    assert patch(f"{height} mm", band=band, **looser).foreseen.verdict == "pass"


def test_a_loose_permittivity_is_warned_of_with_the_shift_that_it_causes():
    antenna = patch("1.6 mm", "FR4", frequency="2.45 GHz")
    said = float(re.search(r"resonance by (\S+) %", warning(antenna, "FR-4"))[1])
    lessons = replace(antenna.lessons, permittivity=1.07 * antenna.medium.permittivity)
    built = replace(antenna, lessons=lessons).prediction
    shift = 1 - dip_hz(built.hertz, built.reflection) / antenna.frequency
    assert said == pytest.approx(100 * shift, abs=0.3)
    assert warning(patch(tolerance={"permittivity": "3 %"}), "tolerance.permittivity")
    assert warning(feednet.tolerance(antenna, boards=1), "known to 0.7 %")


def test_keys_without_an_effect_are_named():
    keys = {"feed": {"divider": "tee"}, "limits": {"phase": 2}, "taper": {"method": "hamming"}}
    antenna = patch(**keys)
    assert antenna.fingerprint == patch().fingerprint
    assert antenna.warnings == (
        "feed.divider, limits.phase, [taper] have no effect on this antenna.",
    )


def test_too_much_power_is_a_reason_not_to_order():
    antenna = patch(feed={"power": "3 kW"}, fab={"connector": "sma"})
    assert [each for each in antenna.not_ready if "the connector J1 must take" in each]
    assert [each for each in antenna.not_ready if "would rise by" in each]
    assert {*antenna.not_ready} < {*antenna.warnings}


@pytest.fixture(scope="module")
def row():
    taper = {"method": "chebyshev", "sidelobe": 30}
    feed = {"power": "20 W", "package": "0402"}
    return patch("0.508 mm", array={"elements": 4}, taper=taper, feed=feed)


def test_a_rows_resistors_are_held_to_their_rating(row):
    watts = [each.matched for each in row.dissipation.values()]
    assert len(watts) == 3 and 0 < sum(watts) < row.power.lost_w < 20
    fragile = replace(row, package=row.package.model_copy(update={"power_w": 0.9 * max(watts)}))
    assert any("the resistor" in each for each in fragile.not_ready)


def test_what_limits_the_level_is_named(row):
    excitations = row.flow(np.array([row.frequency])).excitations[0]
    levels = levels_of(row, 0, excitations, row.prediction)
    assert levels.whole == row.predicted.sidelobe_db
    assert levels.patches == pytest.approx(levels.taper, abs=1)
    (note,) = [each for each in row.notes if "predicted sidelobe level" in each]
    assert f"{levels.whole:.1f} dB with the feed's radiation" in note
    assert "The feed's radiation costs most" in note
    (note,) = solved_limits(row, np.ones(4, complex), row.prediction)
    assert "Coupling and mismatch cost most" in note
