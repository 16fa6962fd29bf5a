"""`compare`, `correct`, `measure`, `tolerance` and `run` on an antenna."""

import json
from dataclasses import replace

import numpy as np
import pytest
import skrf

import feednet
from feednet.bench.builds import simulate_antenna
from feednet.designer.antennas.behaviour import ANGLES_DEG, field_cut
from feednet.designer.antennas.variation import as_built
from feednet.evaluation.antenna_yield import Factory
from feednet.network.antenna.patch import Patch
from feednet.network.variation import Process

CENTRE = 5.8e9


def project(elements=1, **more):
    tables = {
        "array": {"elements": elements},
        "radiator": {"kind": "patch"},
        "substrate": {"material": "RO4003C", "height": "0.508 mm"},
    }
    return {"frequency": "5.8 GHz"} | tables | more


@pytest.fixture(scope="module")
def patch():
    return feednet.design(project())


@pytest.fixture(scope="module")
def row():
    taper = {"method": "chebyshev", "sidelobe": 22}
    return feednet.design(project(4, taper=taper, feed={"divider": "tee"}))


def match_of(antenna, factor=1.0):
    built = as_built(antenna, Process(factor))
    return feednet.Match(
        frequency_hz=antenna.sweep, reflection=built.flow(antenna.sweep).reflection
    )


def resonator(hertz, resonance, quality=75):
    """A matched parallel RLC, which owes nothing to the patch model."""
    detuning = quality * (hertz / resonance - resonance / hertz)
    return -1j * detuning / (2 + 1j * detuning)


def level_at(antenna, hertz=CENTRE):
    field = antenna.field(antenna.flow(np.array([hertz])), 0, 0)
    return antenna.target.metrics(0, field_cut(field, hertz)).sidelobe_db


def with_errors(antenna, errors):
    return replace(antenna, lessons=replace(antenna.lessons, element_errors=np.array(errors)))


@pytest.mark.parametrize("delay", [0, 0.07e-9, 9e-9])
def test_the_permittivity_follows_from_the_shift_whatever_the_delay(patch, delay):
    hertz = np.linspace(5e9, 6.5e9, 601)
    reflection = 0.9 * (resonator(hertz, 0.98 * CENTRE) + 0.03j)
    network = skrf.Network(f=hertz, s=reflection * np.exp(-4j * np.pi * hertz * delay), f_unit="hz")
    result = feednet.compare(patch, network)
    assert result.verdict == "fail"
    assert abs(result.shift.share + 0.02) < result.shift.uncertainty < 0.0025
    exponent = np.log(result.permittivity / patch.medium.permittivity) / np.log1p(
        result.shift.share
    )
    # A cavity's resonance goes as one over the root, and a little of a patch's field is in air.
    assert 1 < exponent / -2 < 1.12
    assert [finding.kind for finding in result.findings] == ["permittivity"]


def test_a_real_patch_is_explained_by_a_lower_permittivity(built_boards):
    substrate = {"permittivity": 4.5, "loss_tangent": 0.02, "height": "1.6 mm"}
    drawn = feednet.design(project(frequency="2.42 GHz", substrate=substrate))
    real = Patch(37.34e-3, 28.53e-3, 2.96e-3, inset=7.96e-3, gap=1.44e-3)
    radiators = (replace(drawn.circuit.radiators[0], patch=real),)
    antenna = replace(drawn, circuit=replace(drawn.circuit, radiators=radiators))
    result = feednet.compare(antenna, built_boards / "patch_inset_2g48/measured/AutoSave1.s1p")
    assert result.figures.resonance_hz == pytest.approx(2.4824e9, rel=1e-3)
    assert 4.25 < result.permittivity < 4.4  # Its author refits 4.5 to 4.25, with another model.
    refitted = as_built(antenna, Process(result.permittivity / antenna.medium.permittivity))
    assert refitted.predicted.resonance_hz == pytest.approx(2.4824e9, rel=2e-3)


@pytest.mark.parametrize(
    ("hertz", "reflection", "reason"),
    [
        ((5.3e9, 6.3e9, 401), lambda f: np.exp(-1j * f / 1e9), "no dip"),
        ((5.3e9, 6.3e9, 401), lambda f: 0.02 + 0.01 * np.sin(f / 3e7), "no dip"),
        ((5.3e9, 6.3e9, 11), lambda f: resonator(f, 5.72e9), "too far apart"),
        ((5.79e9, 5.81e9, 51), lambda f: resonator(f, 5.72e9), "both flanks"),
        ((5.66e9, 6.1e9, 201), lambda f: resonator(f, 5.67e9), "Sweep from"),
        ((5.2e9, 6.4e9, 401), lambda f: resonator(f, 5.5e9) * resonator(f, 6.1e9), "either may"),
    ],
)
def test_data_that_does_not_give_the_permittivity_says_why(patch, hertz, reflection, reason):
    hertz = np.linspace(*hertz)
    result = feednet.compare(patch, feednet.Match(frequency_hz=hertz, reflection=reflection(hertz)))
    assert result.to_json()["permittivity"] is None
    assert reason in result.no_shift
    with pytest.raises(feednet.InputError, match=reason):
        feednet.correct(result)


def test_files_of_s11_are_read_with_or_without_phase(patch, tmp_path):
    match = match_of(patch, 1.04)
    hertz, level = match.frequency_hz, 20 * np.log10(abs(match.reflection))
    size = abs(match.reflection)
    columns = {"S11 (dB)": level, "Return loss (dB)": -level, "VSWR": (1 + size) / (1 - size)}
    for number, (name, values) in enumerate(columns.items()):
        rows = [f"{f:.0f};{each:.4f}" for f, each in zip(hertz, values, strict=True)]
        (tmp_path / f"{number}.csv").write_text("\n".join([f"Frequency (Hz);{name}", *rows]))
    s = np.zeros((len(hertz), 2, 2), complex)
    s[:, 0, 0], s[:, 1, 0] = match.reflection, 1e-4
    skrf.Network(f=hertz, s=s, f_unit="hz").write_touchstone(tmp_path / "both")
    for name in ("0.csv", "1.csv", "2.csv", "both.s2p"):
        found = feednet.compare(patch, tmp_path / name).permittivity
        assert found == pytest.approx(1.04 * patch.medium.permittivity, rel=5e-4)


def test_a_columns_name_decides_how_a_match_is_read(patch, tmp_path):
    def read(**columns):
        rows = zip(patch.sweep, *columns.values(), strict=True)
        lines = [",".join(["Frequency (Hz)", *columns]), *(",".join(map(str, r)) for r in rows)]
        (tmp_path / "match.csv").write_text("\n".join(lines))
        return feednet.compare(patch, tmp_path / "match.csv")

    size = abs(resonator(patch.sweep, 0.99 * CENTRE) + 0.02)
    loss = -20 * np.log10(size)
    assert read(**{"Simulated return loss (dB)": loss}).simulated
    both = read(**{"Simulated RL (dB)": loss[::-1], "Measured RL (dB)": loss})
    assert not both.simulated and both.shift.share == pytest.approx(-0.01, abs=0.001)
    for name, words in (("Return loss (linear)", "linear"), ("VSWR (dB)", "as a ratio")):
        with pytest.raises(feednet.InputError, match=words):
            read(**{name: 1 + size})
    with pytest.raises(feednet.InputError, match="takes no trims"):
        feednet.correct(both, steps=feednet.TrimSteps(phase_deg=5))


def test_a_correction_is_stored_and_not_applied_twice(patch, tmp_path, cli):
    match = match_of(patch, 0.95)
    feednet.write(patch, tmp_path / "first")
    skrf.Network(f=match.frequency_hz, s=match.reflection, f_unit="hz").write_touchstone(
        tmp_path / "board"
    )
    arguments = (tmp_path / "first", tmp_path / "board.s1p", "--out", tmp_path / "second")
    content = json.loads(cli("correct", *arguments, "--json").stdout)
    following = feednet.design(tmp_path / "second")
    assert following.medium.permittivity == content["permittivity"]
    real = as_built(following, Process(0.95 * patch.medium.permittivity / content["permittivity"]))
    assert real.predicted.resonance_hz == pytest.approx(CENTRE, rel=3e-4)
    assert "sized for a permittivity" in (tmp_path / "second/correction.html").read_text("utf-8")
    with pytest.raises(feednet.InputError, match="applied twice"):
        feednet.correct(feednet.compare(following, match))
    with pytest.raises(feednet.InputError, match="recorded for design"):
        feednet.correct(feednet.compare(patch, replace(match, fingerprint="0123abcd")))
    with pytest.raises(feednet.InputError, match="would be lost"):
        feednet.correct(feednet.compare(patch, match), tmp_path / "first")


def test_a_board_that_is_right_is_left_alone(row):
    result = feednet.correct(feednet.compare(row, match_of(row)))
    assert result.design.fingerprint == row.fingerprint
    assert "sidelobe" in [each.name for each in result.comparison.not_judged]


def test_a_cut_about_another_centre_re_aims_a_detuned_row(row):
    errors, factor = [1.4 + 0.3j, 1, 1, 1.4 + 0.3j], 1.04
    built, match = as_built(with_errors(row, errors), Process(factor)), match_of(row, factor)
    hertz = feednet.compare(row, match).working_hz
    radians = np.radians(ANGLES_DEG)
    off_axis = 0.01j * np.exp(2j * np.pi * (0.4 * np.sin(radians) - 1.7 * np.cos(radians)))
    cut = field_cut(built.field(built.flow(np.array([hertz])), 0, 0) * off_axis, hertz)
    result = feednet.correct(feednet.compare(row, [match, cut]))
    following = result.design
    second = as_built(
        with_errors(following, errors),
        Process(built.medium.permittivity / following.medium.permittivity),
    )
    assert level_at(built, hertz) > -19
    assert level_at(second) < -20.5
    assert level_at(second) == pytest.approx(result.expected_sidelobe_db, abs=1)

    for spoilt, reason in (
        (replace(cut, phase_deg=None), "no phase"),
        (replace(cut, phase_deg=cut.phase_deg + 40 * np.sin(25 * radians)), "explain the cut"),
        (replace(cut, frequency_hz=CENTRE), "a probe scan, at 5.69"),
    ):
        assert reason in feednet.correct(feednet.compare(row, [match, spoilt])).left[0]


def test_a_probe_scan_on_the_simulated_bench_finds_the_hidden_errors(row, tmp_path):
    errors = np.array([0.8j**0.2, 1.1, 1.1, 0.8j**0.2])
    built = as_built(with_errors(row, errors), Process(0.97))
    scan = feednet.measure(row, tmp_path / "scan", dut=built, method="probe", points=81)
    comparison = feednet.compare(row, tmp_path / "scan")
    assert scan.simulated
    assert comparison.simulated
    assert comparison.permittivity == pytest.approx(built.medium.permittivity, rel=1e-3)
    found = comparison.element_errors
    assert found / found[1] == pytest.approx(errors / errors[1], abs=0.02)
    (finding,) = [each for each in comparison.findings if each.kind == "pattern"]
    assert finding.size == pytest.approx(level_at(with_errors(row, errors)), abs=0.5)
    second = with_errors(feednet.correct(comparison).design, errors)
    (now,), (due,) = (each.flow(np.array([CENTRE])).excitations for each in (second, row))
    assert now / now[1] == pytest.approx(due / due[1], abs=0.015)

    dead = replace(scan, transmission=scan.transmission * [1, 1, 0.03, 1])
    with pytest.raises(feednet.InputError, match="Patch 3 gets next to nothing"):
        feednet.correct(feednet.compare(row, dead))


def test_a_turntable_gives_the_cut_and_s11_and_a_finished_folder_is_kept(row, tmp_path):
    options = {"angles_deg": range(-90, 91, 6), "points": 41, "seed": 2}
    cut = feednet.measure(row, tmp_path, **options)
    built = simulate_antenna(row, seed=2)
    truth = np.interp(cut.angles_deg, ANGLES_DEG, built.prediction.cuts[0][0].level_db)
    beam = truth > truth.max() - 15
    assert np.ptp((cut.level_db - truth)[beam]) < 0.3
    result = feednet.compare(row, tmp_path)
    assert {check.name for check in result.checks} == {"sidelobe", "pointing", "return_loss"}
    assert result.figures.return_loss_db == pytest.approx(built.predicted.return_loss_db, abs=0.2)
    heard = []
    feednet.measure(row, tmp_path, **options, on_warning=heard.append)
    assert "is complete" in heard[0]
    with pytest.raises(feednet.InputError, match="no outputs"):
        feednet.measure(row, tmp_path / "other", method="outputs")


def test_a_pocket_analyser_is_calibrated_and_asked_for_s11(patch, tmp_path):
    asked = []
    with feednet.serve_bench(patch, seed=3) as served:
        match = feednet.measure(
            patch, tmp_path / "a", vna=served.addresses["vna"], prompt=asked.append
        )
    assert [request.step.kind for request in asked] == ["match"]
    raw = feednet.measure(patch, tmp_path / "b", vna="sim:litevna", seed=3)
    truth = simulate_antenna(patch, seed=3).prediction.reflection
    assert match.reflection == pytest.approx(truth, abs=2e-3)
    assert raw.reflection == pytest.approx(truth, abs=1e-2)


def test_the_yields_interpolated_boards_are_those_of_the_circuit(row):
    factory = Factory(row, dict(row.project.tolerance), 0)
    for steps in np.array([[2.3, -1.5, 1], [-1.1, 2, -2], [0, 0, 0]]):
        exact = factory.judge(factory.solved(as_built(row, factory.process(steps)))).checks
        found = factory.judge(factory.board(steps)).checks
        assert found[0].value == pytest.approx(exact[0].value, abs=0.15)
        sizes = [10 ** (-each[-1].value / 20) for each in (found, exact)]
        assert sizes[0] == pytest.approx(sizes[1], abs=0.01)


def test_the_yield_is_the_share_of_a_normal_spread_within_the_bandwidth(patch, tmp_path):
    from scipy.stats import norm

    spreads = patch.project.tolerance
    alone = spreads.model_copy(update=dict.fromkeys(dict(spreads), 0) | {"permittivity": 0.007})
    antenna = replace(patch, project=patch.project.model_copy(update={"tolerance": alone}))
    study = feednet.tolerance(antenna, tmp_path, boards=1500)
    matched = antenna.prediction.hertz[abs(antenna.prediction.reflection) < 10 ** (-15 / 20)]
    half = (np.ptp(matched) + np.diff(antenna.sweep)[0]) / 2 / CENTRE
    assert study.yield_share == pytest.approx(2 * norm.cdf(half / (0.48 * 0.007)) - 1, abs=0.06)
    assert [cause.name for cause in study.causes] == ["permittivity"]
    assert json.loads((tmp_path / "tolerance.json").read_text())["yield"] == study.yield_share


def test_a_run_brings_a_patch_onto_frequency(patch, tmp_path):
    result = feednet.run(patch, tmp_path, seed=3)
    assert (result.first.verdict, result.verdict) == ("fail", "pass")
    assert result.second.figures.resonance_hz == pytest.approx(CENTRE, rel=1.5e-3)
    assert all(path.exists() for path in result.files)
    assert "SIMULATED" in (tmp_path / "report.html").read_text("utf-8")
