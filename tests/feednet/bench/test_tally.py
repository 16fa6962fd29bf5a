"""What a front end learns during a measurement, and trimming."""

from contextlib import closing

import numpy as np
import pytest

import feednet
from instruments import Bench, serve
from instruments.measurement.sweeps import Step
from instruments.recording.guidance import Hookup

BANDED = {
    "frequency": "2.4 GHz",
    "band": ["2.3 GHz", "2.5 GHz"],
    "array": {"elements": 4},
    "taper": {"method": "chebyshev", "sidelobe": 20, "steer": 10},
}


def element(number, source=0):
    return Step("element", (number,), input=source)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def hookups(design, folder, **options):
    asked = []
    feednet.measure(design, folder, rehearse=True, prompt=asked.append, points=5, **options)
    return {str(request.step): request.hookup for request in asked}


def test_each_request_names_its_connectors(design, tmp_path):
    by_hand = hookups(design, tmp_path / "a", switch="none", thru="measure", isolation=[(2, 4)])
    assert by_hand["the thru"] == Hookup()
    assert by_hand["element 2"] == Hookup("in", "out2", ("out1", "out3", "out4"))
    assert by_hand["outputs 2 and 4"] == Hookup("out2", "out4", ("in", "out1", "out3"))
    outputs = ("out1", "out2", "out3", "out4")
    assert hookups(design, tmp_path / "b") == {"element 1": Hookup("in", switched=outputs)}
    probed = hookups(design, tmp_path / "c", switch="none", method="probe")
    assert probed["element 3"] == Hookup("in", probed=3)


def test_with_several_inputs_the_idle_ones_get_loads_and_the_leak_is_judged(tmp_path):
    design = feednet.design(
        BANDED | {"taper": {"method": "uniform"}, "feed": {"network": "monopulse"}},
        with_yield=False,
    )
    asked = hookups(design, tmp_path)
    assert asked["element 1 from input 2"].loads == ("in",)
    assert asked["inputs 1 and 2"] == Hookup("in", "in2", ("out1",), ("out2", "out3", "out4"))
    readings, final = feednet.tally(design, tmp_path).readings, feednet.compare(design, tmp_path)
    assert list(readings.values())[-1].checks == final.checks[-1:]
    wanted = final.beams[1].elements[2].phase_error_deg
    assert readings[element(3, 2)].phase.centre == pytest.approx(wanted)


@pytest.mark.parametrize("method", ["outputs", "probe"])
def test_a_tally_grows_into_the_verdict(method, tmp_path):
    design, seen = feednet.design(BANDED, with_yield=False), []
    feednet.measure(
        design, tmp_path, method=method, points=21,
        on_reading=lambda _: seen.append(feednet.tally(design, tmp_path)),
    )  # fmt: skip
    assert [len(each.pending) for each in seen] == [4, 3, 2, 1, 0]
    assert seen[0].readings[element(1)].checks == ()
    assert seen[0].beams[0].sidelobe_db == pytest.approx(design.expected.sidelobe_db, abs=0.01)
    final, readings = feednet.compare(design, tmp_path), seen[-1].readings
    for each in final.elements:
        own = readings[element(each.element)]
        shown = (own.gain_db, own.phase_deg, own.amplitude.centre, own.phase.centre)
        assert shown == pytest.approx(each[1:5])
    checks = [c for each in (*readings.values(), seen[-1].beams[0]) for c in each.checks]
    for name in ("amplitude", "phase", "return_loss"):
        worst = max(check for check in checks if check.name == name)
        assert worst == next(check for check in final.checks if check.name == name)
    assert seen[-1].beams[0].sidelobe_db == pytest.approx(final.metrics.sidelobe_db)


def test_one_reading_of_any_kind_is_taken_again(design, tmp_path):
    feednet.measure(design, tmp_path, thru="measure", switch="none", points=5)
    for step, due in ((Step("thru"), ["the thru"]), (element(3), ["element 3", "element 1 again"])):
        taken = []
        feednet.measure(design, tmp_path, again=[step], switch="none", on_reading=taken.append)
        assert [str(each.step) for each in taken] == due
    with pytest.raises(feednet.InputError, match="element 9, which is no part"):
        feednet.measure(design, tmp_path, again=[element(9)])


@pytest.mark.parametrize("model", ["pna", "litevna"])
def test_trimming_follows_an_adjustment_and_stores_nothing(model, design, tmp_path):
    network = design.network()
    bench = Bench(network.f, network.s.copy())
    with serve(bench, model) as lab:
        options = {"vna": lab.analyser.address, "prompt": lambda ask: bench.connect(ask.step)}
        feednet.measure(design, tmp_path, points=11, **options)
        before = contents(tmp_path)
        with closing(feednet.trim(design, tmp_path, 2, **options)) as sweeps:
            assert all(check.passed for check in next(sweeps).readings[element(2)].checks)
            bench.s[:, 2, 0] *= 10 ** (-1 / 20) * np.exp(1j * np.radians(12))
            live = next(sweeps).readings[element(2)]
    # A quarter of the change goes into the mean of the four outputs.
    assert live.amplitude.centre == pytest.approx(-0.75, abs=0.02)
    assert live.phase.centre == pytest.approx(9, abs=0.2)
    assert not any(check.passed for check in live.checks)
    assert contents(tmp_path) == before


def test_an_antenna_is_tallied_and_trimmed(tmp_path):
    antenna = feednet.design(
        {
            "frequency": "5.8 GHz",
            "array": {"elements": 2},
            "taper": {"method": "uniform"},
            "substrate": {"material": "RO4003C", "height": "0.813 mm"},
            "radiator": {"kind": "patch"},
        }
    )
    seen = []
    feednet.measure(
        antenna, tmp_path, method="probe", points=41,
        on_reading=lambda _: seen.append(feednet.tally(antenna, tmp_path)),
    )  # fmt: skip
    final = feednet.compare(antenna, tmp_path)
    assert seen[0].readings[Step("match")].checks == final.checks[-1:]
    wanted = final.to_json()["elements"][1]["phase_error_deg"]
    assert seen[-1].readings[element(2)].phase.centre == pytest.approx(wanted)
    with closing(feednet.trim(antenna, tmp_path)) as sweeps:
        live = next(sweeps).match.reflection
    assert 0 < abs(live - seen[-1].match.reflection).max() < 0.01


def test_what_cannot_be_trimmed_is_refused(design, project, tmp_path):
    with pytest.raises(feednet.InputError, match=r"holds no measurement\.json"):
        feednet.tally(design, tmp_path)
    feednet.measure(design, tmp_path, points=5)
    with pytest.raises(feednet.InputError, match="another design"):
        feednet.tally(project(elements=6), tmp_path)
    for number, message in ((None, "name the element"), (7, "no reading of element 7")):
        with pytest.raises(feednet.InputError, match=message):
            next(feednet.trim(design, tmp_path, number))
