"""`tune`, against a stand-in for the field solver."""

import json
import shutil

import numpy as np
import pytest
import shapely
import skrf
from stand_in_solver import StandIn
from typer.testing import CliRunner

import feednet
from feednet.api import outputs
from feednet.cli import app
from feednet.correction import feed_tuning
from feednet.correction.feed_tuning import FeedTuner
from feednet.correction.small_models import needs_small_models, small_models, twin_order
from feednet.correction.solve_store import SolveStore
from feednet.correction.tuning_loop import tune_copper
from feednet.designer.stored import design_text
from feednet.network.levels import element_errors
from feednet.network.model import Line, Resistor, parts
from feednet.network.residuals import residuals_of

PROJECT = {
    "frequency": "10 GHz",
    "array": {"elements": 4},
    "taper": {"method": "chebyshev", "sidelobe": 20},
    "substrate": {"material": "RO4003C", "height": "0.508 mm"},
    "fab": {"connector": "none"},
    "limits": {"return_loss": 25},
}
PAIR = {"array": {"elements": 2}, "taper": {"method": "uniform"}}


def designed(**changes):
    return feednet.design(PROJECT | changes, with_yield=False)


def built(design, errors=1):
    """The stand-in's copper, as an analyser's file would hold it."""
    s = StandIn().scattering(design.feed, design.medium, design.sweep)
    s[:, 1:, 0] *= errors
    s[:, 0, 1:] *= errors
    return skrf.Network(f=design.sweep, f_unit="Hz", s=s)


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tuned")
    with pytest.MonkeyPatch.context() as patch:
        solver = StandIn().install(patch)
        return feednet.tune(PROJECT, folder), solver, folder


@pytest.fixture
def quick_files(monkeypatch):
    """The workbook and the report take most of the time, and `tuned` has them."""
    for name in ("write_workbook", "_write_report"):
        monkeypatch.setattr(outputs, name, lambda path, design: path)


def test_failing_copper_ends_in_a_pass_with_all_of_its_files(tuned):
    result, solver, folder = tuned
    first, *_, last = result.to_json()["steps"]
    assert first["verdict"] == "fail" and first["return_loss_db"] < 25
    assert last["amplitude_error_db"] < first["amplitude_error_db"] / 2
    assert last["return_loss_db"] > 25 and last["sidelobe_db"] < -19.5
    assert (result.verdict, result.left) == ("pass", ()) and len(solver.solved) <= 3
    names = {path.name for path in result.files if path.is_file()}
    assert {"design.json", "feed.s5p", "fullwave.s5p", "handoff.xlsx", "feed-F_Cu.gbr"} <= names
    assert solver.solved[-1] in (folder / "board" / "feed-F_Cu.gbr").read_text()
    assert "on simulated data" in (folder / "report.html").read_text(encoding="utf-8")


def test_the_stored_design_predicts_its_solve(tuned):
    folder = tuned[2]
    design = feednet.design(folder / "design.json")
    assert design.tuned_in == "openEMS" and design.fingerprint == tuned[1].solved[-1]
    solved, predicted = (skrf.Network(folder / f"{name}.s5p") for name in ("fullwave", "feed"))
    assert abs(solved.s - predicted.s)[100, :, 0].max() < 3e-4
    comparison = feednet.compare(design, folder / "fullwave.s5p")
    assert (comparison.verdict, comparison.findings, comparison.warnings) == ("pass", (), ())
    assert comparison.simulated


def test_a_later_correction_keeps_what_tuning_learnt(tuned):
    design = feednet.design(tuned[2] / "design.json")
    cables = np.array([1.03, 1, 0.97, 1]) * np.exp(1j * np.radians([4, -5, 0, 3]))
    first = feednet.compare(design, built(design, cables))
    following = feednet.correct(first).design
    second = feednet.compare(following, built(following, cables))
    assert first.metrics.sidelobe_db > -19 and second.metrics.sidelobe_db < -19.5
    assert second.verdict == "pass" and following.tuned_in == "openEMS"
    with pytest.raises(feednet.InputError, match="corrects a measurement"):
        feednet.tune(following, tuned[2] / "never")


def test_a_second_run_solves_only_what_has_changed(tuned, tmp_path, monkeypatch, quick_files):
    result, _, folder = tuned
    shutil.copytree(folder / "solves", tmp_path / "solves")
    solver = StandIn().install(monkeypatch)
    again = feednet.tune(folder / "design.json", tmp_path)
    assert solver.solved == [] and again.design.fingerprint == result.design.fingerprint

    lossier = PROJECT["substrate"] | {"loss_tangent": 0.00271}
    feednet.tune(PROJECT | {"substrate": lossier}, tmp_path, solves=1)
    assert len(solver.solved) == 1
    assert (tmp_path / "earlier" / "1" / "fullwave.s5p").is_file()


def test_the_command_goes_on_after_ctrl_c_and_says_what_is_left(tmp_path, monkeypatch, quick_files):
    solver, source = StandIn(size=2).install(monkeypatch), tmp_path / "first.json"
    source.write_text(design_text(designed(**PAIR, limits={"insertion_loss": 0.01})))
    command = ["tune", str(source), "--out", str(tmp_path / "out")]

    def interrupt():
        if solver.solved:
            raise KeyboardInterrupt

    solver.before = interrupt
    stopped = CliRunner().invoke(app, command)
    assert stopped.exit_code == 130 and "the same command goes on" in stopped.output
    assert not (tmp_path / "out" / "design.json").exists()

    short = CliRunner().invoke(app, [*command, "--solves", "1"])
    assert short.exit_code == 1 and "--solves 2 goes on" in short.output
    assert "stored" in short.output and "The return loss is" in short.output

    solver.before = lambda: None
    done = CliRunner().invoke(app, [*command, "--json"])
    content = json.loads(done.stdout)
    assert done.exit_code == 1 and len(set(solver.solved)) == len(solver.solved) <= 3
    assert content["left"][0].startswith("The insertion loss is") and len(content["left"]) == 2
    assert content["simulated"] and content["fingerprint"] in solver.solved
    assert "misses the limits" in (tmp_path / "out" / "design.json").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "changes",
    [
        PAIR | {"band": ["9.8 GHz", "10.2 GHz"], "limits": {"return_loss": 23}},
        PAIR | {"feed": {"divider": "tee"}, "taper": {"method": "uniform", "steer": 15}},
        {"array": {"elements": [2, 2]}, "taper": {"method": "uniform"}},
    ],
    ids=["band", "steered tees", "planar"],
)
def test_other_feeds(changes, tmp_path, monkeypatch):
    StandIn().install(monkeypatch)
    design = designed(**changes)
    tuner = FeedTuner(design, "openems", None, 1)
    course = tune_copper(tuner, design, SolveStore(tmp_path, ""), 3)
    assert not course.steps[0].trial.passed
    assert course.best.trial.passed and not course.stopped_by


def test_small_models_take_out_most_of_the_error_where_they_are_quicker(tmp_path, monkeypatch):
    solver = StandIn().install(monkeypatch, small=True)
    design = designed(array={"elements": 3, "spacing": "2 lambda"}, taper={"method": "uniform"})
    store = SolveStore(tmp_path, "")
    helped, count = FeedTuner(design, "openems", None, 1).head_start(store)
    assert count == len(solver.small) == 2

    def worst(each):
        s = built(each).s[100, :, 0]
        return np.array([abs(s[0]), abs(element_errors(s[1:], each.wanted) - 1).max()])

    assert (worst(helped) < worst(design) / 2).all()
    single = designed(**PAIR)
    assert FeedTuner(single, "openems", None, 1).head_start(store) == (single, 0)

    def untrusted(*arguments, **options):
        raise feednet.InstrumentError("The full-wave run's powers don't add up.")

    monkeypatch.setattr(feed_tuning, "solve_copper", untrusted)
    tuner = FeedTuner(design, "openems", None, 1)
    assert tuner.head_start(SolveStore(tmp_path, "another")) == (design, 0)


def test_small_models_are_for_boards_beyond_the_range_of_the_circuit_models():
    tees = PAIR | {"feed": {"divider": "tee"}}
    thin = {"material": "RO3003", "height": "0.127 mm"}
    assert needs_small_models(designed(**tees, frequency="60 GHz", substrate=thin))
    assert not needs_small_models(designed(**tees))


@pytest.mark.parametrize(("limit_db", "chased"), [(15, False), (40, True)])
def test_a_match_with_room_to_spare_is_left_alone(limit_db, chased, tmp_path, monkeypatch):
    StandIn(size=0.5).install(monkeypatch)
    design = designed(**PAIR, limits={"return_loss": limit_db})
    tuner = FeedTuner(design, "openems", None, 1)
    tuner.solve(design, tmp_path)
    trial = tuner.judge(design, tmp_path)
    assert 20 < trial.return_loss_db < 40
    assert any(each.turns != 1 for each in residuals_of(trial.guide.root).values()) == chased


def test_a_small_model_holds_the_copper_of_its_circuit():
    root, left, right = small_models(designed())
    assert twin_order(left.structure, right.structure) == [0, 2, 1]
    assert twin_order(left.structure, root.structure) is None
    for feed, structure in (root, left):
        own = list(parts(feed.root))
        assert [chip.ohm for chip in structure.chips] == [
            part.ohm for part in own if isinstance(part, Resistor)
        ]
        lines = sum(part.width * part.length for part in own if isinstance(part, Line))
        assert structure.copper.geom_type == "Polygon"
        assert structure.copper.area == pytest.approx(lines, rel=0.15)
        for port in structure.ports:
            inside, outside = (
                shapely.Point(np.add(port.position, np.multiply(port.direction, step)))
                for step in (-1e-5, 1e-5)
            )
            assert structure.copper.contains(inside) and not structure.copper.contains(outside)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"substrate": None}, {}, r"no \[substrate\]"),
        ({"fab": {"board": False}}, {}, "no board to tune"),
        ({}, {"solves": 0}, "from 1 to"),
        ({}, {"solver": "hfss"}, "no solver 'hfss'"),
    ],
)
def test_what_cannot_be_tuned_is_refused_before_anything_is_written(
    changes, options, message, tmp_path
):
    project = {key: value for key, value in (PROJECT | PAIR | changes).items() if value}
    with pytest.raises(feednet.InputError, match=message):
        feednet.tune(project, tmp_path, **options)
    assert not list(tmp_path.iterdir())
