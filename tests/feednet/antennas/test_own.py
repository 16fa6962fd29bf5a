import json

import ezdxf
import numpy as np
import pytest
import shapely
import skrf
from shapely import affinity

import feednet
from feednet.board.imports import read_copper
from feednet.designer.antennas.sidelobes import solved_limits
from feednet.network.antenna.circuit import Circuit, Radiator, Wire, solve_circuit, terminal_states
from feednet.network.antenna.own import OwnRadiator
from feednet.network.antenna.resonator import PatchModel
from tests.feednet.board.simple_boards import RO4003C

HERTZ = np.linspace(5.3e9, 6.3e9, 201)
SLOTTED = (shapely.box(-8, 6, 8, 19) - shapely.box(-3, 12, 4, 13)) | shapely.box(-0.56, 0, 0.56, 7)
COPPER = SLOTTED | shapely.box(-8, 20, 2, 22)


def tanks(count, coupling=0.0, lag=0.7):
    """Parallel resonators behind lines, and each one's voltage for a wave into each port."""
    near = np.eye(count, k=1) + np.eye(count, k=-1)
    admittance = (1.1 + 100j * (HERTZ / 5.8e9 - 1))[:, None, None] * np.eye(count) + coupling * near
    volts = 2 * np.linalg.inv(np.eye(count) + admittance)
    return (volts - np.eye(count)) * np.exp(-2j * lag), volts


@pytest.fixture
def project(tmp_path):
    def written(count=1, s=None, copper=COPPER, turn=0, divider="wilkinson", **radiator):
        drawing = ezdxf.new(units=4)
        placed = affinity.translate(affinity.rotate(copper, turn, (0, 0)), 30, 40)
        for ring in shapely.get_rings(shapely.get_parts(placed)):
            drawing.modelspace().add_lwpolyline(ring.coords[:-1], close=True)
        drawing.saveas(tmp_path / "own.dxf")
        s = tanks(1)[0] if s is None else s
        path = tmp_path / f"own.s{s.shape[1]}p"
        skrf.Network(f=HERTZ, s=s, f_unit="Hz").write_touchstone(path)
        files = {"file": str(tmp_path / "own.dxf"), "sparameters": str(path)}
        return {
            "frequency": "5.8 GHz",
            "array": {"elements": count, "element": "patch"},
            "taper": {"method": "chebyshev", "sidelobe": 20},
            "feed": {"divider": divider},
            "substrate": {"material": "RO4003C", "height": "0.508 mm"},
            "radiator": {"kind": "own", "port": ["30 mm", "40 mm"], **files, **radiator},
        }

    return written


@pytest.mark.parametrize("turn", [90, 205])
def test_its_copper_reaches_the_gerber_upright_with_its_slot_and_its_parasite(
    project, tmp_path, turn
):
    antenna = feednet.design(project(turn=turn, gain=6, units="mm"), tmp_path / "out")
    (gerber,) = (tmp_path / "out/board").glob("*F_Cu.gbr")
    x, y = antenna.circuit.radiators[0].mouth
    drawn = affinity.affine_transform(
        read_copper(gerber).shape, [1e3, 0, 0, 1e3, -1e3 * x, -1e3 * y]
    )
    assert ((drawn & shapely.box(-9, 0.01, 9, 23)) ^ COPPER).area < 0.1
    assert antenna.predicted.gain_dbi == pytest.approx(6, abs=0.5)
    assert antenna.predicted.return_loss_db > 25
    for path in tmp_path.glob("own.*"):
        path.unlink()
    stored = feednet.design(tmp_path / "out")
    assert json.dumps(stored.to_json()) == json.dumps(antenna.to_json())


@pytest.mark.parametrize("divider", ["wilkinson", "tee"])
def test_a_row_gives_coupled_resonators_their_taper(project, tmp_path, divider):
    s, volts = tanks(4, 0.2 + 0.15j)
    antenna = feednet.design(project(4, s, divider=divider), tmp_path / "out")
    flow = antenna.flow(HERTZ[100:101])
    last = {wire.nodes[1]: n for n, wire in enumerate(antenna.circuit.wires)}
    wires = [last[each.terminal] for each in antenna.circuit.radiators]
    fields = volts[100] @ (flow.volts[0, wires] + 50 * flow.amps[0, wires])
    weights = antenna.taper.weights
    assert fields / fields[1] == pytest.approx(weights / weights[1], abs=0.02)
    assert antenna.predicted.sidelobe_db < -19.5
    assert antenna.predicted.return_loss_db > 20
    assert any("leaves out the feed's own radiation," in each for each in antenna.warnings)
    # A solve has no gauges on such a radiator, and so no excitations.
    (note,) = solved_limits(antenna, np.empty(0, complex), antenna.prediction)
    assert f"{antenna.predicted.sidelobe_db:.1f} dB with coupling, mismatch and" in note


def test_a_patchs_s11_tells_where_its_line_acts():
    model, medium = PatchModel(RO4003C), RO4003C
    patch = model.sized(model.usual_width, medium.width(50), 0.5e-3, 50)
    radiators, hertz = (
        (Radiator(1, (0, 0), patch),),
        medium.frequency * np.linspace(0.985, 1.015, 61),
    )
    wire = Wire(medium.drawn("line", "run", patch.feed_width, 1e-6), ("in", "patch1"))
    flow = solve_circuit(Circuit((wire,), radiators, 50), model, hertz)
    own = OwnRadiator((), 1e-3, medium.frequency, 50, hertz, flow.reflection[:, None, None], 0)
    volts, amps = model.null(patch)
    assert abs(np.angle(own.detuned * (volts + 50 * amps) / (volts - 50 * amps), deg=True)) < 8
    theirs = solve_circuit(Circuit((wire,), radiators, 50), PatchModel(medium, own=own), hertz)
    assert theirs.reflection == pytest.approx(flow.reflection, abs=1e-3)
    assert abs(theirs.excitations) == pytest.approx(
        abs(flow.excitations / flow.excitations[30]), abs=0.05
    )
    ((volts, amps),) = terminal_states(PatchModel(medium, own=own), radiators, np.ones(1))
    assert volts / amps == pytest.approx(50, abs=0.5)


def test_a_broadband_radiator_is_fed_by_waves_and_a_high_one_through_a_transformer(project):
    antenna = feednet.design(project(2, np.full((len(HERTZ), 1, 1), 0.6 + 0j)))
    assert any("isn't that of one resonance" in each for each in antenna.warnings)
    assert "patch1.match" in [piece.name for piece in antenna.board.copper]
    assert antenna.predicted.return_loss_db > 20


@pytest.mark.parametrize(
    ("own", "change", "message"),
    [
        ({"port": None}, {}, r"Lines end at \(30"),
        ({"port": ["30 mm", "50 mm"]}, {}, "not at a line's end"),
        ({"copper": COPPER | shapely.box(5, -3, 8, 7)}, {}, "reaches 3 mm past"),
        ({"copper": SLOTTED | shapely.box(-8, 19.02, 8, 22)}, {}, "Rule 'gap'"),
        ({"units": "in"}, {}, "radiator.units"),
        ({"width": "9 mm"}, {}, 'width is for kind = "patch"'),
        ({"kind": "patch"}, {}, 'file is for kind = "own"'),
        ({"sparameters": None}, {}, "needs file"),
        ({"count": 4, "s": tanks(3)[0]}, {}, "has 3 ports"),
        ({"s": np.full((len(HERTZ), 1, 1), 1.5)}, {}, "more power"),
        ({}, {"frequency": "6.28 GHz"}, "must cover at least"),
        ({}, {"array": {"elements": 1}}, "array.element is missing"),
        ({"count": 4}, {"feed": {"network": "series"}}, "alone or in a row"),
        ({"count": [4, 4]}, {}, "alone or in a row"),
    ],
)
def test_what_does_not_fit_is_refused(project, own, change, message):
    with pytest.raises(feednet.InputError, match=message):
        feednet.design(project(**own) | change)


def test_tune_says_that_it_cannot_resize_it(project, tmp_path):
    with pytest.raises(feednet.InputError, match="can't resize it"):
        feednet.tune(project(), tmp_path / "out")
