"""Each beam's verdict from the forms that users bring, the causes found, and the correction."""

from dataclasses import replace

import numpy as np
import pytest
from cases import RO4003C, project
from numpy.testing import assert_allclose
from scipy.stats import norm

import feednet
from feednet.bench.builds import simulate_multibeam
from feednet.designer.stored import design_text
from feednet.handoff.workbook.order import purchases
from feednet.network.levels import element_errors
from feednet.network.nodal import scattering
from feednet.network.variation import Process, Scatter, built_matrices
from instruments.readers import write_touchstone
from synthesis import pattern


@pytest.fixture(scope="module")
def butler():
    tables = {"feed": {"network": "butler"}, "substrate": RO4003C, "fab": {"board": False}}
    content = {"frequency": "5.8 GHz", "array": {"elements": 4}, **tables}
    return feednet.design(content, with_yield=False)


@pytest.fixture(scope="module")
def monopulse():
    content = project(4, 20, feed={"network": "monopulse"}, limits={"null": 30})
    return feednet.design(content, with_yield=False)


def changed(design, outputs=1.0, inputs=1.0, order=None, s=None):
    count = len(design.inputs)
    factors = np.r_[np.broadcast_to(inputs, count), np.broadcast_to(outputs, design.elements)]
    s = (design.matrix(design.sweep) if s is None else s) * factors * factors[:, None]
    network = design.as_network(s if order is None else s[:, order][:, :, order])
    return network[80:121:2]


def written(path, network, ports):
    return write_touchstone(path, network.f, network.s[:, ports][:, :, ports], 50)


def test_joining_matrices_agrees_with_nodal_analysis(butler, monopulse):
    for design in (butler, monopulse):
        hertz, random = design.sweep[::25], np.random.default_rng(0)
        joined = built_matrices(design.netlist, design.medium, hertz, Process(), Scatter(), random)
        assert_allclose(joined, scattering(design.netlist, design.medium, hertz), atol=1e-6)


def test_an_imbalance_fills_the_null_as_the_closed_form_says(monopulse):
    halves = np.repeat([1, 10 ** (-0.8 / 20)], 2)
    result = feednet.compare(monopulse, changed(monopulse, halves))
    weights = monopulse.inputs[1].taper.weights * halves
    u = np.linspace(-1, 1, 4001)
    peak = abs(np.exp(1j * np.pi * np.outer(u, np.arange(4))) @ weights).max()
    (null,) = (each for each in result.checks if each.name == "null")
    assert null.value == pytest.approx(-20 * np.log10(abs(weights.sum()) / peak), abs=0.05)
    assert [each.verdict for each in result.beams] == ["pass", "fail"] and result.verdict == "fail"
    trimmed = feednet.correct(result, steps=feednet.TrimSteps(pad_db=0.1)).to_json()["figures"]
    assert trimmed["trimmed"][0]["null_depth_db"] < -45


def test_isolation_between_inputs_decides_a_verdict(butler):
    network = changed(butler)
    assert feednet.compare(butler, network).verdict == "pass"
    network.s[:, 1, 3] = network.s[:, 3, 1] = 0.2
    result = feednet.compare(butler, network)
    (missed,) = (each for each in result.checks if not each.passed)
    assert (missed.name, missed.value) == ("isolation", pytest.approx(13.98, abs=0.01))


def test_each_form_gives_the_same_errors(monopulse, tmp_path):
    network = changed(monopulse, [1, 0.9, 1j**0.1, 1])
    whole = feednet.compare(monopulse, written(tmp_path / "all.s6p", network, range(6)))
    by_input = [written(tmp_path / f"{'ab'[n]}.s5p", network, [n, 2, 3, 4, 5]) for n in (0, 1)]
    (folder := tmp_path / "two-ports").mkdir()
    for n, name in enumerate(("Sum", "Diff")):
        for element in range(1, 5):
            written(folder / f"{name}_out{element}.s2p", network, [n, 1 + element])
    backwards = written(tmp_path / "backwards.s6p", network, [0, 1, 5, 4, 3, 2])
    forms = ((by_input, None), (folder, None), (sorted(folder.iterdir()), None))
    for form, ports in (*forms, (backwards, [4, 3, 2, 1])):
        result = feednet.compare(monopulse, form, ports=ports)
        assert_allclose([b.errors for b in result.beams], [b.errors for b in whole.beams])
        assert ("isolation" in result.judgement.reservation) == (ports is None)

    alone = feednet.compare(monopulse, by_input[1], beam="Difference")
    assert alone.beams[0] is None and "input 1 (sum)" in alone.judgement.reservation
    with pytest.raises(feednet.InputError, match=r"missing for input 1 \(sum\)"):
        feednet.correct(alone)
    with pytest.raises(feednet.InputError, match="For one input alone, add `beam`"):
        feednet.compare(monopulse, by_input[1])
    (folder / "Diff_out3.s2p").unlink()
    with pytest.raises(feednet.InputError, match=r"Input 2 \(difference\).*number 3 is missing"):
        feednet.compare(monopulse, folder)


def test_a_cut_is_judged_against_its_own_beam(butler):
    angles = np.arange(-90.0, 91)
    levels = 20 * np.log10(abs(pattern(butler.taper.array, butler.aims[2], angles)) + 1e-9)
    cut = feednet.Cut(angles_deg=angles, level_db=levels)
    assert [feednet.compare(butler, cut, beam=n).verdict for n in (3, 2)] == ["pass", "fail"]


def test_inputs_that_are_not_first_are_refused(butler, monopulse):
    for design, order in ((monopulse, [2, 3, 4, 5, 0, 1]), (butler, [0, 4, 5, 6, 7, 1, 2, 3])):
        with pytest.raises(feednet.InputError, match="don't behave as the inputs"):
            feednet.compare(design, changed(design, order=order))


@pytest.mark.parametrize(
    ("fault", "kind", "elements", "words"),
    [
        ({"outputs": [1, 1e-3, 1, 1]}, "open", (2,), "from each measured input"),
        ({"inputs": [1, 1, 1e-3, 1]}, "open", (), "Input 3 gives"),
        ({"order": [0, 1, 2, 3, 4, 6, 5, 7]}, "swapped", (2, 3), "Exchange"),
        ({"order": [1, 0, 2, 3, 4, 5, 6, 7]}, "swapped", (), "input 1 and input 2"),
        ({"order": [0, 1, 2, 3, 7, 6, 5, 4]}, "swapped", (1, 2, 3, 4), "mirrored"),
        ({"order": [2, 0, 3, 1, 4, 5, 6, 7]}, "swapped", (), "those of inputs 3, 1, 4, 2"),
        ({"order": [4, 5, 6, 7, 0, 1, 2, 3]}, "swapped", (1, 2, 3, 4), "changed places"),
        ({"order": [0, 1, 2, 3, 5, 4, 7, 6]}, "hybrid", (1, 2, 3, 4), "too much for a working"),
        ({"outputs": [1, 1, 1, np.exp(-0.2j)]}, "length", (4,), "lags"),
    ],
)
def test_a_fault_is_named(butler, fault, kind, elements, words):
    (finding,) = feednet.compare(butler, changed(butler, **fault)).findings
    assert (finding.kind, finding.elements) == (kind, elements) and words in finding.message


@pytest.mark.parametrize("order", ["32104567", "45670123", "01235476"])
def test_readings_that_may_belong_to_other_paths_are_not_corrected(butler, order):
    result = feednet.compare(butler, changed(butler, order=list(map(int, order))))
    with pytest.raises(feednet.InputError, match="could spoil the next board"):
        feednet.correct(result)


def test_inputs_in_the_board_s_order_get_the_same_trims(butler):
    lags = np.exp(1j * np.radians([0, 9, -6, 3]))
    right, shuffled = (
        feednet.correct(feednet.compare(butler, changed(butler, lags, order=order)))
        for order in (None, [2, 0, 3, 1, 4, 5, 6, 7])
    )
    assert shuffled.trims == right.trims and len(shuffled.repairs) == 1


def test_files_are_sorted_by_the_inputs_in_their_names(monopulse, tmp_path):
    network = changed(monopulse)
    network.s[:, 0, 1] = network.s[:, 1, 0] = 0.2
    for n, name in enumerate(("sum", "diff")):
        for element in range(1, 5):
            written(tmp_path / f"{name}_out{element}.s2p", network, [n, 1 + element])
    written(tmp_path / "sum_diff.s2p", network, [0, 1])
    for form in tmp_path, sorted(tmp_path.iterdir()):
        (missed,) = (each for each in feednet.compare(monopulse, form).checks if not each.passed)
        assert (missed.name, missed.value) == ("isolation", pytest.approx(13.98, abs=0.01))
    assert feednet.compare(monopulse, tmp_path, beam=2).beams[1].verdict == "pass"
    with pytest.raises(feednet.InputError, match=r"named for input 1 \(sum\), but `beam`"):
        feednet.compare(monopulse, sorted(tmp_path.glob("sum_out*")), beam=2)


def test_a_loss_at_one_output_gives_the_next_build_attenuators(butler, tmp_path):
    def built(design, pads_db=(0, 0, 0, 0)):
        outputs = 10 ** (-np.add([0, 1.1, 0.45, 0], pads_db) / 20)
        return feednet.compare(design, changed(design, outputs))

    following = feednet.correct(first := built(butler)).design
    (path := tmp_path / "design.json").write_text(design_text(following), encoding="utf-8")
    stored = feednet.design(path)
    assert stored.pads_db == (1, 0, 0.5, 1)
    second = built(stored, stored.pads_db)
    assert (first.verdict, second.verdict) == ("fail", "pass") and not second.findings
    (loss,) = (each.value for each in second.checks if each.name == "insertion_loss")
    worst = min(np.linalg.norm(beam.expected_outputs) for beam in stored.beams)
    # A correction takes errors about their mean, which is 0.39 dB here.
    assert loss == pytest.approx(0.39 - 20 * np.log10(worst), abs=0.02)
    bought = purchases(stored).set_index("References")["Item"]
    assert "attenuator, 1 dB" in bought["OUT1, OUT4"] and "0 dB" in bought["OUT2"]
    # Fitted or forgotten, they aren't asked for twice.
    forgotten = built(stored)
    assert [each.kind for each in forgotten.findings] == ["attenuators"]
    for result in second, forgotten:
        assert feednet.correct(result, force=True).design.pads_db == stored.pads_db
    coarse = feednet.correct(first, steps=feednet.TrimSteps(pad_db=3)).design
    assert not coarse.pads_db and "finer steps" in coarse.allowance.changes[-1]


def test_the_laminate_is_found_and_a_hybrid_is_told_from_a_line(butler):
    laminate = replace(butler.medium, permittivity=1.03 * butler.medium.permittivity)
    s = scattering(butler.netlist, laminate, butler.sweep)
    found = {each.kind: each for each in feednet.compare(butler, changed(butler, s=s)).findings}
    assert found["permittivity"].size == pytest.approx(3, abs=0.1)
    s = butler.matrix(butler.sweep).copy()
    s[:, 4:6, 0] *= 0.85
    assert [f.kind for f in feednet.compare(butler, changed(butler, s=s)).findings] == ["hybrid"]


def test_a_correction_mends_the_next_build_and_is_stored(monopulse, tmp_path):
    first = feednet.compare(monopulse, build := simulate_multibeam(monopulse, seed=2))
    following = feednet.correct(first).design
    (path := tmp_path / "design.json").write_text(design_text(following), encoding="utf-8")
    stored = feednet.design(path)
    assert stored.to_json() == following.to_json()
    second = feednet.compare(stored, simulate_multibeam(stored, seed=2, serial=1))
    phases = [c.value for each in (first, second) for c in each.checks if c.name == "phase"]
    assert phases[0] > 10 and phases[1] < 1.5
    for built, beam in zip(second.beams, stored.beams, strict=True):
        assert_allclose(built.errors, element_errors(beam.expected_outputs, beam.wanted), atol=0.02)
    with pytest.raises(feednet.InputError, match="applied twice"):
        feednet.correct(feednet.compare(stored, build))


def test_the_yield_is_that_of_each_board_s_own_null(monopulse):
    """Errors of the four connectors' loss alone leave Σ wₙ·δₙ at boresight, a normal variable."""
    spread = {"resistors": "0 %", "connector_phase": 0, "connector_reflection": 0}
    limits = {"null": 38, "amplitude": 3, "sidelobe": 5}
    content = project(4, 20, feed={"network": "monopulse"}, limits=limits)
    study = feednet.tolerance(
        content | {"tolerance": spread | {"connector_loss": 0.2}}, boards=2000
    )
    weights = monopulse.inputs[1].taper.weights
    peak = abs(pattern(monopulse.taper.array, weights, np.linspace(-90, 90, 721))).max()
    peak *= abs(weights[0] / pattern(monopulse.taper.array, np.eye(4)[0] * weights, [0])[0])
    deviation = np.linalg.norm(weights) * 0.2 * np.log(10) / 20 / peak
    share = 2 * norm.cdf(10 ** (-38 / 20) / deviation) - 1
    assert 0.3 < share < 0.8 and study.yield_share == pytest.approx(share, abs=0.04)
    assert [each.yield_share for each in study.beams] == [1, study.yield_share]
