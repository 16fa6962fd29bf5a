"""A feed with several inputs at the bench, in a solver, in its workbook and on the command line."""

import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from cases import RO4003C, project
from numpy.testing import assert_allclose
from openpyxl import load_workbook
from typer.testing import CliRunner

import feednet
from feednet.api.leftovers import Worth, worth_of
from feednet.bench.builds import simulate_multibeam
from feednet.cli import app
from feednet.correction.multibeam_tuning import MultibeamTuner
from feednet.correction.solve_store import SolveStore
from feednet.correction.tuning_loop import tune_copper
from feednet.designer.stored import design_text
from feednet.fullwave import verification
from feednet.fullwave.solution import Solution
from feednet.handoff.multibeam.workbook import write_workbook
from feednet.network.nodal import scattering
from instruments.simulated import Bench, serve


@pytest.fixture(scope="module")
def design():
    return feednet.design(project(4, 20, name="<b>", feed={"network": "monopulse"}))


@pytest.mark.parametrize("switch", [False, True])
def test_a_stopped_measurement_goes_on_and_reads_each_path(design, tmp_path, switch):
    build, asked = simulate_multibeam(design, seed=1), []
    build.s[:, 0, 1] = build.s[:, 1, 0] = 0.1
    bench = Bench(build.f, build.s, inputs=2)

    def obey(request):
        if len(asked) == 1 + 4 * (not switch):
            asked.append("stop")
            raise KeyboardInterrupt
        asked.append(request.text)
        bench.connect(request.step, switched=switch)

    with serve(bench, "pna", "scpi") as lab:
        how = {"vna": lab.analyser.address, "points": 11, "prompt": obey}
        how |= {"switch": lab.switch.address} if switch else {}
        with pytest.raises(KeyboardInterrupt):
            feednet.measure(design, tmp_path, **how)
        kept = {path: path.read_bytes() for path in tmp_path.glob("input-1/*")}
        data = feednet.measure(design, tmp_path, **how)
    assert len(kept) == 4 and all(path.read_bytes() == each for path, each in kept.items())
    assert "port 1 on input 2 (difference) and a 50 Ω load on the other input" in " ".join(asked)
    assert_allclose([each.transmission[5] for each in data.beams], build.s[100, :2, 2:], atol=1e-3)
    (isolation,) = (c for c in feednet.compare(design, tmp_path).checks if c.name == "isolation")
    assert isolation.value == pytest.approx(20, abs=0.05)
    with pytest.raises(feednet.InputError, match="a feed with 2 inputs"):
        feednet.compare(project(4, 20), tmp_path)


def test_cuts_are_taken_input_by_input(design, tmp_path):
    how = {"dut": design.network(), "angles_deg": range(-90, 91, 6), "points": 1}
    assert feednet.measure(design, tmp_path, inputs=[2], **how).beams[0] is None
    sums, differences = feednet.measure(design, tmp_path, **how).beams
    assert sums.level_db.argmax() == 15 and differences.level_db[15] < sums.level_db[15] - 30


def test_the_sheets_agree_with_compare(design, tmp_path):
    if not (office := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed")
    blank = write_workbook(tmp_path / "handoff.xlsx", design)
    assert worth_of(blank) is Worth.RECOMPUTABLE
    # The isolation, the error on the difference's third output, and each sheet's result.
    cases = {
        "good": (16, 6, "pass pass"),
        "leak": (-14, 0, "fail pass"),
        "off": (16, 7, "pass fail"),
    }
    for name, (isolation, error, _) in cases.items():
        book = load_workbook(blank)
        for number, beam in enumerate(("sum", "difference")):
            for row in book[f"Acceptance, {beam}"]:
                if isinstance(element := row[0].value, int):
                    row[3].value = row[1].value - 0.4
                    row[4].value = row[2].value + 50 * number + error * (element == 3) * number
                elif str(row[2].value).startswith("Measured"):
                    row[3].value = isolation if "isolation" in row[2].value else 22
        book.save(tmp_path / f"{name}.xlsx")
    assert worth_of(shutil.copy(tmp_path / "good.xlsx", blank)) is Worth.UNIQUE
    profile, files = (tmp_path / "profile").as_uri(), [tmp_path / f"{n}.xlsx" for n in cases]
    command = [office, f"-env:UserInstallation={profile}", "--headless", "--convert-to", "xlsx"]
    subprocess.run([*command, "--outdir", tmp_path / "done", *files], check=True, timeout=600)
    for name, (isolation, _, expected) in cases.items():
        book = load_workbook(path := tmp_path / "done" / f"{name}.xlsx", data_only=True)
        shown = [
            row[9].value
            for sheet in book
            for row in sheet
            if row[8:9] and row[8].value == "Overall"
        ]
        result = feednet.compare(design, path)
        on_sheet = ("amplitude", "phase", "return_loss", "isolation")
        sums, differences, inputs = (
            all(check.passed for check in each.checks if check.name in on_sheet)
            for each in result.judgements.values()
        )
        assert shown == expected.split()
        assert [each == "pass" for each in shown] == [sums and inputs, differences]
        assert result.to_json()["input_isolation"][0]["isolation_db"] == pytest.approx(
            abs(isolation)
        )


def test_tuning_drives_half_of_a_mirrored_board_and_learns_from_it(tmp_path, monkeypatch):
    content = {"frequency": "5.8 GHz", "array": {"elements": 4}, "substrate": RO4003C}
    first = feednet.design(content | {"feed": {"network": "butler"}}, with_yield=False)
    solving, drives = [first], []

    def truth(design):
        """Another laminate, and outer outputs that lead."""
        laminate = replace(design.medium, permittivity=1.01 * design.medium.permittivity)
        factors = np.exp(1j * np.radians([0, 0, 0, 0, 14, 0, 0, 14]))
        return scattering(design.netlist, laminate, design.sweep) * factors * factors[:, None]

    def solve_copper(structure, medium, hertz, driven, **options):
        drives.append(driven)
        s = truth(solving[-1])
        idle = [n for n, node in enumerate(structure.nodes) if node not in driven]
        s[np.ix_(range(len(hertz)), idle, idle)] = np.nan
        return Solution(hertz, structure.nodes, s, tuple(driven), 1e-4, 1, -50.0, (1.0,), 0.0)

    class Watched(MultibeamTuner):
        def solve(self, design, folder):
            solving.append(design)
            super().solve(design, folder)

    monkeypatch.setattr(verification, "solve_copper", solve_copper)
    verified = feednet.verify(first, tmp_path)
    assert drives == [["in", "in2"]] and verified.path.name == "fullwave.s8p"
    assert_allclose(verified.s[:, :, :4], truth(first)[:, :, :4], atol=1e-6)
    assert len(verified.to_json()["against_circuit"]) == 16

    tuner = Watched(first, "openems", None, None)
    steps = tune_copper(tuner, first, SolveStore(tmp_path / "solves", "0"), 2).steps
    assert [step.trial.passed for step in steps] == [False, True]
    (path := tmp_path / "design.json").write_text(design_text(steps[1].trial.design), "utf-8")
    tuned = feednet.design(path)
    assert_allclose(tuned.matrix(tuned.sweep)[:, :4, :4], truth(tuned)[:, :4, :4], atol=1e-6)


def test_the_commands(design, tmp_path):
    def run(*words, status=0):
        done = CliRunner().invoke(app, list(map(str, words)))
        assert done.exit_code == status, done.output
        return done

    (stored := tmp_path / "design.json").write_text(design_text(design), "utf-8")
    out = tmp_path / "out"
    ran = json.loads(run("run", stored, "--out", out, "--seed", 1, "--json").stdout)
    assert (
        ran["figures"]["corrected"][0]["null_depth_db"]
        < ran["figures"]["measured"][0]["null_depth_db"]
    )
    page = (out / "report.html").read_text("utf-8")
    assert all(words in page for words in ("SIMULATED", "Slope of Δ/Σ", "Isolation between inputs"))
    assert "&lt;b&gt;" in page and "Ports 1 to 2 are the inputs" in (out / "feed.s6p").read_text()
    assert "difference, measured" in run("compare", stored, out / "measurement", status=1).stdout
    again = run(
        "measure", stored, "--vna", "sim", "--seed", 1, "--out", out / "measurement", "--json"
    )
    assert [len(each["elements"]) for each in json.loads(again.stdout)["beams"]] == [4, 4]
    assert "meets its limits" in run("tolerance", stored, "--boards", 20).stdout
    assert "no board to solve" in run("verify", stored, "--out", out, status=2).output
    assert (
        "--beam is '3'" in run("compare", stored, out / "measurement", "--beam", 3, status=2).output
    )
    assert "--vna sim" in run("bench", stored, status=2).output
