import json
from pathlib import Path

import numpy as np
import pytest
from cases import RO4003C, designed
from skrf import Frequency
from skrf.media import MLine

import feednet
from benchmarks.lines import errors, jlc_lines, two_lines
from feednet.designer.blueprint import medium_of
from feednet.designer.stored import design_text
from feednet.fullwave.openems.model import lumped_loss_tangent
from feednet.project.file import validate_project

ROOT = Path(__file__).parents[3]
DB_PER_NEPER = 20 / np.log(10)


def medium(frequency="2.4 GHz", parts=None, **substrate):
    content = {"frequency": frequency, "array": {"elements": 2}, "taper": {"method": "uniform"}}
    content |= {"substrate": {"height": "1.6 mm", **substrate}} | (
        {"parts": parts} if parts else {}
    )
    return medium_of(validate_project(content, "project"))


@pytest.mark.parametrize(
    ("keys", "peer"),
    [
        ({"material": "FR4"}, {"f_epr_tand": 1e9, "rough": 2e-6}),
        ({"material": "FR4", "wideband": False}, {"diel": "frequencyinvariant", "rough": 2e-6}),
        (
            {"permittivity": 4.4, "loss_tangent": 0.02, "roughness": "0 um"},
            {"f_epr_tand": 2.4e9, "rough": 0},
        ),
        (
            {"permittivity": 4.4, "loss_tangent": 0.02, "stated_at": "1 MHz", "roughness": "1 um"},
            {"f_epr_tand": 1e6, "rough": 1e-6},
        ),
    ],
)
def test_a_line_is_scikit_rfs(keys, peer):
    sweep = Frequency(0.5, 12, 24, "GHz")
    expected = MLine(sweep, w=3e-3, h=1.6e-3, t=35e-6, ep_r=4.4, tand=0.02, **peer)
    impedance, gamma = medium(**keys).properties(3e-3, sweep.f)
    assert gamma.imag == pytest.approx(expected.gamma.imag, rel=1e-4)
    assert gamma.real == pytest.approx(expected.gamma.real, rel=1e-3)
    assert impedance == pytest.approx(expected.z0_characteristic.real, rel=1e-3)


@pytest.mark.parametrize("read", [jlc_lines, two_lines])
def test_measured_lines_are_met_from_1_to_10_ghz(read):
    folder = ROOT.parent / "shared" / "boards"
    if not folder.is_dir():
        pytest.skip("the measured boards (../shared/boards) are not here")
    lines = read(folder)
    _, phase, loss = errors(lines, lines.heights[0])
    assert abs(phase).max() < 0.003 < abs(errors(lines, lines.heights[0], False)[1]).max()
    assert abs(loss).max() < 0.2


def test_enig_adds_the_loss_that_it_was_fitted_to():
    # Ziad Hatab's ENIG line less his bare one, in dB/m.
    measured = {2.5e9: 3.7, 5e9: 6.4, 10e9: 13.3, 20e9: 21.6, 40e9: 33.0, 77e9: 43.4}
    keys = {"permittivity": 2.91, "loss_tangent": 0.0017, "height": "0.127 mm", "copper": "20 um"}
    plated, bare = (
        medium(**keys, finish=finish).properties(0.284e-3, list(measured))[1].real
        for finish in ("ENIG", "Immersion silver")
    )
    assert DB_PER_NEPER * (plated - bare) == pytest.approx(list(measured.values()), rel=0.15)


def test_roughness_is_that_of_the_usual_foil_of_the_coppers_thickness():
    assert medium(material="RO3003", copper="18 um").roughness == pytest.approx(2e-6)
    assert medium(material="RO4003C").roughness == pytest.approx(3.2e-6)


def test_a_foam_stays_slower_than_air():
    gamma = medium(permittivity=1.01, loss_tangent=0.05).properties(5e-3, [1e9, 5e9])[1]
    assert (gamma.imag > 2 * np.pi * np.array([1e9, 5e9]) / 299_792_458).all()


def test_openems_is_given_the_loss_of_roughness_and_finish():
    rough = medium("10 GHz", material="RO3003", height="0.254 mm", finish="enig")
    stand_in = medium(
        "10 GHz",
        material="RO3003",
        height="0.254 mm",
        copper="0 um",
        loss_tangent=lumped_loss_tangent(rough, 0.6e-3),
    )
    assert sum(stand_in.attenuation(0.6e-3)) == pytest.approx(
        sum(rough.attenuation(0.6e-3)), rel=0.05
    )


def test_a_users_laminate_and_finish_are_taken():
    parts = {
        "laminates": {"Mine": {"permittivity": 6.15, "loss_tangent": 0.002, "source": "sheet"}},
        "finishes": {"tin": {"added_loss": 1.0, "source": "coupon"}},
    }
    own, bare = (
        medium(parts=parts, material="mine", finish=each, roughness="0 um")
        for each in ("tin", "none")
    )
    assert own.permittivity == 6.15
    assert own.attenuation(1e-3)[0] == pytest.approx(2 * bare.attenuation(1e-3)[0])


def test_a_users_entry_may_change_the_foil_and_add_a_stack_up():
    stack = {"name": "hybrid", "prepreg_mm": 0.2, "core_mm": 1.0, "inner_copper_um": 18}
    entry = {"like": "RO4350B", "roughness_um": 0.9, "four_layers": stack, "source": "quote"}
    own = medium(parts={"laminates": {"LoPro": entry}}, material="LoPro", height="0.2 mm")
    assert (own.roughness, own.thickness) == pytest.approx((0.9e-6, 1.506e-3))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"material": "FR4", "finish": "ENIGG"}, 'substrate.finish.*Did you mean "enig"'),
        ({"material": "FR4", "layers": 4}, 'substrate.height.*prepreg.*"0.2104 mm"'),
        ({"material": "RO3003", "layers": 4}, "substrate.layers: no four-layer"),
        ({"material": "FR4", "layers": 6}, "substrate.layers"),
        ({"material": "FR4", "roughness": "2 mm"}, "substrate.roughness"),
        ({"material": "FR4", "stated_at": "1 MHz"}, "substrate.stated_at"),
    ],
)
def test_a_wrong_substrate_is_named(keys, message):
    with pytest.raises(feednet.InputError, match=message):
        medium(**keys)


def test_the_laminate_is_stored_with_the_design(tmp_path):
    substrate = RO4003C | {"roughness": "0.9 um", "finish": "hasl", "permittivity": 3.6}
    design = designed(2, substrate=substrate | {"stated_at": "1 GHz"}, fab={"board": False})
    assert any("HASL" in warning for warning in design.warnings)
    (tmp_path / "design.json").write_text(design_text(design))
    again = feednet.design(tmp_path / "design.json")
    assert again.outputs == pytest.approx(design.outputs, abs=1e-12)
    assert json.loads(design_text(again))["fingerprint"] == design.fingerprint
