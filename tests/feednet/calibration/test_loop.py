"""The calibration's mathematics, on arrays that are written down here and read without a bench."""

import numpy as np
import pytest
import skrf

from feednet.correction.active.goal import goal_of
from feednet.correction.calibration.estimate import Estimate, Setup
from feednet.correction.calibration.loop import close_the_loop
from feednet.correction.calibration.probe import probe_paths
from feednet.correction.calibration.survey import Scheme, survey
from feednet.project.file import validate_project
from instruments.errors import InstrumentError
from instruments.measurement.series import Series
from instruments.simulated.beamformer import ActiveArray, Errors
from synthesis import Array, metrics

HERTZ = 5e9


def vector_modulators(count=8, phases=32, gains=16, sense=-1, rising=False):
    """Unlike the simulator's parts: a smooth ripple round the circle, and no errors by bit."""
    random = np.random.default_rng(5)
    angle = sense * 2 * np.pi * np.arange(phases) / phases
    imbalance = 0.04 * np.exp(1j * (random.uniform(0, 7, (count, 1)) - angle))
    circle = np.exp(1j * angle) + imbalance
    loss_db = np.arange(gains)[:: -1 if rising else 1] * 1.0
    fading = 10 ** (-loss_db / 20) * np.exp(1j * 0.002 * loss_db**2)
    own = 10 ** (random.normal(0, 1, count) / 20) * np.exp(1j * random.uniform(0, 7, count))
    return own[:, None, None] * circle[:, :, None] * fading


def reader(truth, way, noise=0.002, stray=0.05):
    random = np.random.default_rng(1)

    def read(_name, element, codes):
        each = truth[np.arange(len(truth)), codes[..., 0], codes[..., 1]]
        values = each[:, element] if way == "outputs" else each.sum(axis=1) + stray
        values = values + noise * random.normal(size=(len(codes), 2)) @ [1, 1j] / np.sqrt(2)
        return Series(element, codes, (abs(values) + 0j if way == "power" else values)[:, None])

    return read


def setup_of(truth, way, **more):
    scheme = Scheme(way, *truth.shape, **more)
    return Setup(scheme, np.arange(float(truth.shape[1])), [HERTZ], np.ones((1, len(truth))))


def estimated(truth, way, read=None, **more):
    setup = setup_of(truth, way, **more)
    return Estimate(setup, survey(setup.scheme, read or reader(truth, way)))


def error_of(estimate, truth):
    """As an rms share, less the one factor that all channels have in common."""
    found = np.array([each.transmission for each in estimate.states.channels]).ravel()
    true = truth.ravel()
    return np.linalg.norm(found * np.vdot(found, true) / np.vdot(found, found) - true) / (
        np.linalg.norm(true)
    )


def goal(count, steer, limit=23.5):
    content = {
        "frequency": "5 GHz",
        "array": {"elements": count},
        "taper": {"method": "chebyshev", "sidelobe": 25},
        "limits": {"sidelobe": limit},
    }
    return goal_of(validate_project(content, "project"), steer_deg=steer)


def true_figures(beam, truth):
    weights = truth[np.arange(len(truth)), beam.codes.phase_codes, beam.codes.gain_codes]
    return metrics(Array.linear(len(truth), spacing_wl=0.5), weights)


@pytest.mark.parametrize("way", ["outputs", "air", "power"])
@pytest.mark.parametrize(("sense", "rising", "gains"), [(-1, False, 16), (1, True, 16), (1, 0, 1)])
def test_each_state_is_found(way, sense, rising, gains):
    truth = vector_modulators(gains=gains, sense=sense, rising=rising)
    told = {"sense": sense} if way == "power" else {}
    estimate = estimated(truth, way, **told)
    assert error_of(estimate, truth) < 0.02
    assert estimate.warnings() == []


def test_power_alone_takes_the_right_root_where_the_others_cancel_at_first():
    truth = vector_modulators(count=5, gains=1)
    truth *= (np.exp(2j * np.pi * np.array([0, 0, 1, 2, 3]) / 4) / truth[:, 0, 0])[:, None, None]
    assert abs(truth[1:, 0, 0].sum()) < 1e-9
    assert error_of(estimated(truth, "power"), truth) < 0.02


def test_power_alone_says_when_one_element_outweighs_the_others():
    truth = vector_modulators(count=3, gains=1)
    truth[0] *= 3
    assert any("can't tell" in each for each in estimated(truth, "power").warnings())


def test_the_wrong_sense_mirrors_the_beam_as_the_warning_says():
    truth = vector_modulators(sense=1)
    done = close_the_loop(setup_of(truth, "power"), [goal(8, 20)], reader(truth, "power"), 1)
    assert true_figures(done.beams[0], truth).peak_deg == pytest.approx(-20, abs=1)


@pytest.mark.parametrize("way", ["outputs", "air"])
def test_a_stuck_bit_and_a_dead_element_are_named(way):
    truth = vector_modulators()
    truth[2] = truth[2, np.arange(32) & ~4]
    truth[5] = 0
    estimate = estimated(truth, way)
    dead, stuck = estimate.warnings()
    assert "element 6" in dead and "element 3" in stuck
    assert error_of(estimate, truth) < 0.04


def test_noise_a_stray_path_and_a_deaf_array_are_told():
    truth = vector_modulators(gains=1)
    (noisy,) = estimated(truth, "air", reader(truth, "air", noise=0.06)).warnings()
    (stray,) = estimated(truth, "air", reader(truth, "air", stray=3)).warnings()
    assert "over the noise" in noisy and "stray path" in stray
    for deaf in (np.ones((8, 32, 1), complex), np.ones((8, 32, 4), complex)):
        with pytest.raises(InstrumentError, match="template"):
            estimated(deaf, "air")


def test_noise_at_the_outputs_is_not_taken_for_the_states():
    truth = vector_modulators(phases=64)
    estimate = estimated(truth, "outputs", reader(truth, "outputs", noise=0.025), every_code=True)
    found = np.array([each.transmission for each in estimate.states.channels]).reshape(truth.shape)
    codes = np.array([[[phase, gain]] * 8 for phase in (5, 20, 41) for gain in (2, 5, 9)])
    errors = abs(found / truth - 1)[np.arange(8), codes[..., 0], codes[..., 1]]
    stated = np.array([estimate.uncertainty(each)[0] for each in codes])
    assert np.sqrt(np.mean((errors / stated) ** 2)) < 1.3


def test_leakage_is_measured_at_the_outputs_and_doubted_over_the_air():
    truth = vector_modulators()
    truth += 0.06 * np.exp(1j * np.array([0, 2, 0, 0, 2, 2, 0, 2]))[:, None, None]
    air, outputs = (
        close_the_loop(setup_of(truth, way), [goal(8, 10)], reader(truth, way, stray=0), 3)
        for way in ("air", "outputs")
    )
    hopeful, exact = (
        true_figures(each.beams[0], truth).sidelobe_db - each.beams[0].codes.metrics.sidelobe_db
        for each in (air, outputs)
    )
    assert hopeful > 3 and abs(exact) < 0.5
    (warning,) = air.warnings
    assert "leaks through the elements" in warning and "leaks" not in " ".join(outputs.warnings)


def test_drift_is_told():
    truth = vector_modulators()
    read = reader(truth, "air")

    def drifting(name, element, codes):
        series = read(name, element, codes)
        return Series(element, codes, series.values * np.exp(0.1j * (name == "drift")))

    (warning,) = close_the_loop(setup_of(truth, "air"), [goal(8, 0)], drifting, 1).warnings
    assert "10% differently" in warning


def test_rounds_mend_what_the_survey_could_not_foresee():
    truth = ActiveArray(16, 64, 32, HERTZ, 1001, Errors(state=0.04, mismatch=0.03)).states
    goals = [goal(16, angle) for angle in (-30, 10)]
    once, more = (
        close_the_loop(setup_of(truth, "air"), goals, reader(truth, "air"), rounds).beams
        for rounds in (1, 6)
    )
    assert max(true_figures(each, truth).sidelobe_db for each in once) > -23.5
    for beam in more:
        level = true_figures(beam, truth).sidelobe_db
        assert level < -23.5
        assert beam.codes.metrics.sidelobe_db == pytest.approx(level, abs=1)
        assert not any(beam.codes.inferred)


def test_a_limit_out_of_reach_fails():
    truth = vector_modulators(gains=1)
    (beam,) = close_the_loop(setup_of(truth, "air"), [goal(8, 0)], reader(truth, "air"), 2).beams
    assert (beam.codes.judgement.verdict, beam.chance) == ("fail", 0)


def test_a_probe_at_the_far_field_distance_sees_the_edges_22_degrees_late():
    array = Array.linear(9, spacing_wl=0.5)
    paths = probe_paths(array, 0, 2 * 4**2)
    assert np.angle(paths[[0, 4, 8]], deg=True) == pytest.approx([-22.5, 0, -22.5], abs=0.05)
    assert np.angle(probe_paths(array, 30, None)[5], deg=True) == pytest.approx(90)


@pytest.mark.parametrize("way", ["air", "power"])
def test_a_real_shifters_states_are_found_behind_eight_cables(way, built_boards):
    files = [built_boards / "shifter_4bit_2g4" / f"{code:02d}.s2p" for code in range(16)]
    measured = np.array([skrf.Network(path)["2.4ghz"].s[0, 1, 0] for path in files])
    truth = np.exp(1j * np.random.default_rng(0).uniform(0, 7, (8, 1, 1))) * measured[:, None]
    assert error_of(estimated(truth, way), truth) < 0.025
