import json
from pathlib import Path

import numpy as np
import pytest
from scipy.signal.windows import chebwin

import feednet
from benchmarks.gerber_readback import export, faults
from feednet.correction.column_step import best_step
from feednet.designer.antennas.behaviour import Behaviour
from feednet.designer.antennas.pipeline import redraw
from feednet.fullwave.antennas import SolvedAntenna
from feednet.fullwave.structure import Structure
from feednet.fullwave.symmetry import mirror_plane
from feednet.network.antenna.circuit import Circuit, Radiator, Wire, solve_circuit
from feednet.network.antenna.patch import Patch
from feednet.network.antenna.resonator import PatchModel
from feednet.network.microstrip import Microstrip
from feednet.network.model import Line

pytestmark = pytest.mark.filterwarnings("ignore:This window is not suitable")
ROOT = Path(__file__).parents[3]
SOLVES = ROOT / "benchmarks/fits/series_patches.jsonl"


def project(elements=6, taper=(), **array):
    return {
        "frequency": "24 GHz",
        "array": {"elements": elements, **array},
        "taper": {"method": "chebyshev", "sidelobe": 20, **dict(taper)},
        "feed": {"network": "series"},
        "radiator": {"kind": "patch"},
        "substrate": {"material": "RO4350B", "height": "0.254 mm", "copper": "18 um"},
    }


def excitations(antenna):
    (made,) = solve_circuit(antenna.circuit, antenna.model, antenna.frequency).excitations
    return made / made[abs(made).argmax()]


def test_a_through_patch_reflects_in_the_circuit_as_in_its_stored_solves():
    rows = [row for row in map(json.loads, SOLVES.read_text().splitlines()) if "odd" in row]
    for row in rows[:8]:
        model = PatchModel(Microstrip(**row["medium"], frequency=10e9, wideband=False))
        patch, ohm = Patch(**row["patch"]), row["ohm"]
        volts, amps, _ = model.from_exit(patch) @ [ohm, 1, 0]
        solved = np.mean([[1, 1j] @ np.array(row[name])[:, 3] for name in ("odd", "even")])
        assert (volts - ohm * amps) / (volts + ohm * amps) == pytest.approx(solved, abs=0.03)


def test_the_last_patch_has_the_same_current_by_its_matrix_and_in_the_netlist():
    model, patch = (
        PatchModel(Microstrip(3.66, 0.004, 254e-6, 18e-6, 24e9)),
        Patch(2e-3, 3.2e-3, 2e-4),
    )
    wires = (Wire(Line("none", "run", 50, 0), ("in", "patch1")),)
    flow = solve_circuit(Circuit(wires, (Radiator(1, (0, 0), patch),), 50), model, 24e9)
    volts, _ = model.terminal(patch, flow.excitations[0, 0] / model.textbook(patch).long)
    assert volts == pytest.approx(1 + flow.reflection[0])


@pytest.mark.parametrize("spacing", [{}, {"spacing": "6.9 mm"}])
def test_a_column_has_its_taper_at_the_places_of_its_array(spacing):
    antenna = feednet.design(project(**spacing))
    assert excitations(antenna) == pytest.approx(chebwin(6, 20), abs=0.02)
    spans = [
        np.vstack([p.points for p in antenna.board.copper if p.name == f"patch{n}"])[:, 1]
        for n in range(1, 7)
    ]
    pitches = np.diff([(each.min() + each.max()) / 2 for each in spans])
    wanted = np.diff(antenna.taper.array.positions_wl) * antenna.project.wavelength
    assert pitches == pytest.approx(wanted, abs=1e-7)
    if spacing:
        assert pitches == pytest.approx(6.9e-3, abs=1e-7)
    assert antenna.predicted.return_loss_db > 25
    assert not antenna.warnings


def test_a_spacing_out_of_reach_is_refused_with_one_that_works():
    with pytest.raises(feednet.InputError, match=r"array\.spacing.*8\.74 mm apart") as error:
        feednet.design(project(spacing="0.7 lambda"))
    feednet.design(project(spacing=str(error.value).split('"')[1]))


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (project(taper={"steer": 20}), "in phase"),
        (project(40), "up to 32"),
        (project() | {"radiator": {"kind": "patch", "width": "0.6 mm"}}, "too narrow"),
    ],
)
def test_what_a_column_cannot_be_is_refused(wrong, message):
    with pytest.raises(feednet.InputError, match=message):
        feednet.design(wrong)


def test_a_taper_deeper_than_the_narrowest_patch_is_warned_of_and_not_promised():
    antenna = feednet.design(project(taper={"sidelobe": 50}))
    (warning,) = (each for each in antenna.warnings if "narrowest patch" in each)
    assert "links" not in warning
    assert antenna.predicted.sidelobe_db > -35


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ({"substrate": {"material": "RO4350B", "height": "0.508 mm"}}, "a thinner laminate"),
        ({"fab": {"min_trace": "0.3 mm"}}, "a finer fab.min_trace"),
    ],
)
def test_links_that_keep_the_patches_wide_are_named_with_their_remedy(changes, remedy):
    antenna = feednet.design(project(5, taper={"sidelobe": 40}) | changes)
    assert any(f"With {remedy}, the links" in each for each in antenna.warnings)


@pytest.mark.parametrize("divider", ["tee", "wilkinson"])
def test_columns_have_the_taper_of_both_planes_and_are_mirrored(divider):
    changes = {"frequency": "10 GHz", "feed": {"network": "series", "divider": divider}}
    changes["substrate"] = {"material": "RO4350B", "height": "0.508 mm"}
    antenna = feednet.design(project([4, 3]) | changes)
    wanted = np.outer(chebwin(3, 20), chebwin(4, 20)).ravel()
    assert excitations(antenna) == pytest.approx(wanted, abs=0.03)
    assert mirror_plane(Structure.of(antenna.board), ("in",)) is not None


def test_the_example_passes_the_rule_check_from_its_gerbers(tmp_path):
    antenna = feednet.design(ROOT / "projects/patch-series.toml")
    export(antenna, tmp_path)
    assert faults(antenna, tmp_path) == []


def test_a_deeper_dip_outside_the_band_is_not_taken_for_the_resonance():
    hertz = np.linspace(22e9, 26e9, 201)
    size = np.minimum(np.hypot(0.1, (hertz - 24.1e9) / 0.7e9), abs(hertz - 22.7e9) / 0.4e9)
    figures = feednet.design(project(2)).target.figures(Behaviour(hertz, size.clip(0, 1) + 0j, {}))
    assert figures.resonance_hz == pytest.approx(24.1e9)
    assert figures.matched_hz == pytest.approx((23.89e9, 24.31e9), rel=1e-4)


def test_tuning_does_not_follow_aims_that_would_raise_the_sidelobes():
    antenna = feednet.design(project(4))
    solved = SolvedAntenna(antenna, antenna.prediction, None, None, 1.0, "the circuit", {})
    lessons, uniform = antenna.lessons, np.ones(4, complex)
    drawn = best_step(solved, lessons, uniform, lambda aims: redraw(antenna, lessons, aims))
    assert drawn.predicted.sidelobe_db < -17


def test_columns_on_a_tree_are_predicted_near_the_level_that_openems_gave():
    """The board of docs/series.md, which as first drawn gave -12.4 dB in its E plane."""
    antenna = feednet.design(project([4, 4]) | {"feed": {"network": "series", "divider": "tee"}})
    assert antenna.predicted.sidelobe_db == pytest.approx(-12.4, abs=1)
    assert any("misses the limit" in each for each in antenna.warnings)
