"""The commands from end to end, as a user runs them."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import skrf
from cases import designed, project

import feednet

ROOT = Path(__file__).resolve().parents[3]
WIFI = ROOT / "projects" / "wifi-8.toml"
SMALL = 'frequency = "2.4 GHz"\n[array]\nelements = 4\n[taper]\nmethod = "hamming"\n'


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.toml").write_text(SMALL)
    return tmp_path / "small.toml"


def test_the_whole_loop(cli, tmp_path):
    result = json.loads(cli("run", WIFI, "--out", tmp_path, "--json").stdout)
    target, predicted, measured, corrected = (
        result[stage]["sidelobe_db"] for stage in ("target", "predicted", "measured", "corrected")
    )
    assert (target, predicted) == pytest.approx((-25, -25), abs=0.05)
    assert -25 < corrected < -24 and measured > -22
    assert result["simulated"] and all(Path(each).exists() for each in result["files"])
    again = cli("compare", tmp_path / "design.json", tmp_path / "measurement", "--json", status=1)
    assert json.loads(again.stdout)["metrics"]["sidelobe_db"] == pytest.approx(measured)


def test_a_second_run_keeps_the_first_measurement(cli, small, tmp_path):
    out = tmp_path / "out"
    # A console that has no Greek letters or degree signs must not end the run.
    printed = cli("run", small, "--out", out, PYTHONIOENCODING="ascii").stdout
    assert all(word in printed for word in ("target", "predicted", "measured", "corrected"))
    first = {path: path.read_bytes() for path in (out / "measurement").glob("*.s2p")}
    feednet.run(small, out, seed=1)
    assert len(first) == 4 and all(path.read_bytes() == data for path, data in first.items())
    assert (out / "measurement-2").is_dir()


def test_a_run_that_fails_names_the_limit_and_the_next_step(cli, small, tmp_path):
    small.write_text(SMALL + "[limits]\nphase = 0.01\n")
    printed = cli("run", small, "--out", tmp_path / "out", status=1).stdout
    reasons = printed.partition("Corrected build: fail")[2]
    assert "The phase error" in reasons and "limit of 0.01 deg" in reasons
    assert "`feednet correct`" in reasons


def test_design_prints_what_it_stores(cli, tmp_path):
    printed = json.loads(cli("design", WIFI, "--out", tmp_path, "--json").stdout)
    assert printed == json.loads((tmp_path / "design.json").read_text())
    assert {part["kind"] for part in printed["netlist"]} == {"line", "resistor"}
    assert [port["node"] for port in printed["ports"]] == ["in", *(f"out{n}" for n in range(1, 9))]
    network = skrf.Network()
    network.read_touchstone(str(tmp_path / "feed.s9p"))
    outputs = abs(network.s[list(network.f).index(5.8e9), 1:, 0])
    assert outputs / outputs.max() == pytest.approx(printed["taper"]["amplitudes"], abs=2e-3)
    for name in ("feed-F_Cu.gbr", "feed.dxf", "feed.kicad_pcb"):
        assert (tmp_path / "board" / name).is_file()


FEEDS = sorted(
    path
    for path in (ROOT / "projects").glob("*.toml")
    if not any(each in path.read_text() for each in ("[radiator]", "[beamformer]"))
)


@pytest.mark.parametrize("path", FEEDS, ids=lambda p: p.stem)
def test_each_example_goes_round_the_loop(path, tmp_path):
    result = feednet.run(path, tmp_path)
    assert result.verdict == "pass" and result.design.boards and result.correction.design.boards


def test_correct_never_replaces_the_record_of_what_was_built(cli, small, tmp_path):
    design = feednet.design(small, tmp_path / "a")
    feednet.measure(design, tmp_path / "m")
    stored = tmp_path / "a" / "design.json"
    refusal = cli("correct", stored, tmp_path / "m", "--out", tmp_path / "a", status=2)
    assert "would be lost" in refusal.stderr
    printed = cli("correct", stored, tmp_path / "m", "--out", tmp_path / "b", "--phase-step", 5.625)
    assert "Changes for the next build" in printed.stdout
    assert "simulated" in (tmp_path / "b" / "trims.csv").read_text()


def test_design_overwrites_no_measurement(small, tmp_path):
    (tmp_path / "feed.s5p").write_text("! from the analyser")
    with pytest.raises(feednet.InputError, match="may be a measurement"):
        feednet.design(small, tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["feed.s5p", "small.toml"]


def test_a_large_feed_stores_its_transmissions_and_says_so(tmp_path):
    design = feednet.design(project(100, 30), tmp_path)
    assert not list(tmp_path.glob("*.s*p")) and "feed.csv" in " ".join(design.notes)
    result = feednet.compare(tmp_path / "design.json", tmp_path / "feed.csv")
    assert result.verdict == "pass" and result.metrics.sidelobe_db == pytest.approx(-30, abs=0.01)


def test_the_largest_feed_gives_its_taper():
    design = designed(4096, taper={"method": "hamming"})
    outputs = design.outputs / design.outputs[2048]
    assert np.allclose(outputs, design.taper.weights, atol=1e-6)


def test_tolerance_reports_its_yield(cli, small, tmp_path):
    result = json.loads(cli("tolerance", small, "--boards", 50, "--out", tmp_path, "--json").stdout)
    assert result["boards"] == 50 and 0 <= result["yield"] <= 1
    assert result["sidelobe_db"]["median"] <= result["sidelobe_db"]["p90"]
    assert (tmp_path / "tolerance.png").is_file()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["nowhere.s5p"], "nowhere.s5p"), (["a.s5p", "--ports", "1,x"], "--ports")],
)
def test_bad_input_is_status_2(cli, small, arguments, message):
    done = cli("compare", small, *arguments, "--json", status=2)
    assert message in done.stderr and not done.stdout


def test_help_needs_no_numerical_library():
    code = "import sys, feednet.cli; sys.exit(any(m in sys.modules for m in ('numpy', 'pydantic')))"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_each_public_name_exists_and_is_no_module():
    assert [name for name in feednet.__all__ if not callable(getattr(feednet, name))] == [
        "TAPER_METHODS"
    ]
