"""An antenna's files and printed results. The solver here is the circuit, on another laminate."""

import json
import shutil
import subprocess

import pytest
from openpyxl import load_workbook
from stand_in_solver import on_a_denser_laminate
from typer.testing import CliRunner

import feednet
from feednet.cli import app
from feednet.fullwave import antennas
from feednet.handoff.antennas.workbook import write_antenna_workbook

PROJECT = """
name = "<b>patch</b>"
frequency = "5.8 GHz"
array.elements = 1
radiator.kind = "patch"
substrate = { material = "RO4003C", height = "1.524 mm" }
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setattr(antennas, "solve_antenna", on_a_denser_laminate)
    monkeypatch.setattr("feednet.correction.antenna_tuning.solve_antenna", on_a_denser_laminate)
    (path := tmp_path / "patch.toml").write_text(PROJECT)
    return path


def cli(*words, status=0):
    """In this process, where the solver is replaced."""
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def cell(sheet, label, column):
    return next(row for row in sheet if row[0].value == label)[column]


def test_a_new_design_replaces_the_old_one_but_keeps_typed_readings(project, tmp_path):
    out = tmp_path / "out"
    assert "over 30" in cli("design", project, "--out", out).stdout
    assert "&lt;b&gt;patch" in (out / "report.html").read_text("utf-8")
    project.write_text(PROJECT.replace("5.8 GHz", "5.9 GHz"))
    second = feednet.design(project, out)
    assert not (out / "earlier").exists()

    book = load_workbook(out / "handoff.xlsx")
    (radiator,) = second.circuit.radiators
    assert cell(book["Patches"], 1, 4).value == pytest.approx(1e3 * radiator.patch.length)
    cell(book["Acceptance"], "Return loss (dB)", 2).value = 17.5
    book.save(out / "handoff.xlsx")
    with pytest.raises(feednet.InputError, match="judges its own readings"):
        feednet.compare(second, out / "handoff.xlsx")
    project.write_text(PROJECT)
    feednet.design(project, out)
    kept = load_workbook(out / "earlier/1/handoff.xlsx")["Acceptance"]
    assert cell(kept, "Return loss (dB)", 2).value == 17.5
    assert feednet.design(out / "earlier/1").fingerprint == second.fingerprint


def test_verify_prints_its_checks_and_draws_the_result(project, tmp_path):
    result = cli("verify", project, "--out", tmp_path / "solved", status=1)
    for words in ("Verdict: FAIL", "15.00 dB  FAIL", "Efficiency", "E-plane", "Back lobe", "Cross"):
        assert words in result.stdout
    assert (tmp_path / "solved/fullwave.png").read_bytes().startswith(b"\x89PNG")


def test_tune_goes_on_in_its_own_folder_and_loses_nothing(project, tmp_path):
    out = tmp_path / "tuned"
    first = json.loads(cli("tune", project, "--out", out, "--solves", 1, "--json", status=1).stdout)
    assert sum("return loss" in each for each in first["left"]) == 1
    assert "Falls short" in (out / "report.html").read_text("utf-8")
    solved = (out / "pattern.csv").read_bytes()

    assert "stored" in cli("tune", project, "--out", out).stdout
    assert (out / "earlier/1/pattern.csv").read_bytes() == solved
    assert feednet.design(out / "earlier/1").fingerprint == first["fingerprint"]
    page = (out / "report.html").read_text("utf-8")
    assert "SIMULATED" in page and "Back lobe" in page and "Falls short" not in page
    assert feednet.tune(project, out).warnings == ()
    assert not (out / "earlier/2").exists()
    assert [check.passed for check in feednet.design(out).solved_checks] == [True]


def test_a_users_own_pattern_stops_tune_before_it_solves(project, tmp_path):
    (tmp_path / "pattern.csv").write_text("Angle (deg),Gain (dBi)\n0,7\n")
    with pytest.raises(feednet.InputError, match=r"pattern\.csv wasn't written by feednet"):
        feednet.tune(project, tmp_path)
    assert not (tmp_path / "solves").exists()


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_the_acceptance_sheet_holds_readings_to_the_projects_limits(tmp_path):
    antenna = feednet.design(
        {
            "frequency": "5.8 GHz",
            "array": {"elements": 4},
            "taper": {"method": "uniform"},
            "radiator": {"kind": "patch"},
            "substrate": {"material": "RO4003C", "height": "0.508 mm"},
            "limits": {"sidelobe": 10, "return_loss": 12},
        }
    )
    reach = next(each.limit for each in antenna.foreseen.checks if each.name == "pointing")
    cases = {
        "inside": ((-12.1, 10.1, 0.1 - reach), ["pass", "pass", "pass", "pass"]),
        "outside": ((11.9, -9.9, reach + 0.1), ["fail", "fail", "fail", "fail"]),
        "partly": ((12.1, "good", None), ["pass", "not a number", None, "incomplete"]),
    }
    labels = ("Return loss (dB)", "H-plane sidelobe level (dB)", "H-plane peak direction (°)")
    book = load_workbook(write_antenna_workbook(tmp_path / "typed.xlsx", antenna))
    for name, (readings, _) in cases.items():
        sheet = book.copy_worksheet(book["Acceptance"])
        sheet.title = name
        for label, reading in zip(labels, readings, strict=True):
            cell(sheet, label, 2).value = reading
    book.save(tmp_path / "typed.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "done"]
    subprocess.run([*command, "typed.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    book = load_workbook(tmp_path / "done/typed.xlsx", data_only=True)
    for name, (_, results) in cases.items():
        overall = next(row[5] for row in book[name] if row[4].value == "Overall")
        found = [*(cell(book[name], label, 5) for label in labels), overall]
        assert [each.value or None for each in found] == results
