import json
import shutil

import numpy as np
import pytest

from feednet import verify
from feednet.api.sources import load_design
from feednet.fullwave.solution import Solution
from instruments.errors import InputError
from instruments.readers import read_measurement

DIVIDER = """
name = "divider"
frequency = "5.8 GHz"
array = { elements = 2 }
taper = { method = "table", powers = [1, 2] }
"""
SUBSTRATE = 'substrate = { material = "RO4003C", height = "0.508 mm" }\n'


@pytest.fixture
def project(tmp_path):
    path = tmp_path / "divider.toml"
    path.write_text(DIVIDER + SUBSTRATE)
    return path


@pytest.mark.skipif(not shutil.which("openEMS"), reason="openEMS is not installed")
def test_a_drawn_divider_works_in_openems(cli, project, tmp_path):
    done = cli("verify", project, "--out", tmp_path, "--drive", "1", "--threads", "1", "--json")
    result = json.loads(done.stdout)
    assert "to go" in done.stderr
    assert (result["verdict"], result["simulated"]) == ("pass", True)
    first, second = result["elements"]
    assert second["gain_db"] - first["gain_db"] == pytest.approx(10 * np.log10(2), abs=0.3)
    assert result["figures"]["fullwave"]["return_loss_db"] > 20
    assert max(abs(row["phase_deg"]) for row in result["against_circuit"]) < 3
    assert result["unsolved_outputs"] == [2]
    # Driven at an output, much of the power ends in the resistor.
    assert result["runs"][0]["power_balance"] == pytest.approx([0.95, 0.95], abs=0.04)

    data = read_measurement([tmp_path / "fullwave.s3p"], elements=2, frequency_hz=5.8e9)
    centre = np.abs(data.frequency_hz - 5.8e9).argmin()
    assert data.simulated
    assert data.fingerprint == result["fingerprint"]
    leak = abs(data.isolation[1, 2][centre])
    predicted = abs(load_design(project).solve(np.array([5.8e9]), True).outputs[0, 0, 1])
    assert 20 * np.log10(leak) < -18
    assert 20 * np.log10(leak / predicted) == pytest.approx(0, abs=4)
    assert abs(data.output_reflection[centre, 0]) < 0.1
    assert np.isnan(data.output_reflection[:, 1]).all()


def test_a_planar_array_solves_equal_rows_once_and_fails_on_their_error(monkeypatch, tmp_path):
    solved = []

    def lopsided_divider(board, medium, frequencies, *, driven, **options):
        solved.append((board.name, driven))
        s = np.zeros((len(frequencies), 3, 3), complex)
        s[:, 1:, 0] = s[:, 0, 1:] = [0.7, 0.7] if board.name == "column" else [0.6, 0.75]
        nodes = tuple(port.node for port in board.ports)
        return Solution(frequencies, nodes, s, tuple(driven), 3e-4, 1, -60, (1.0,), 1.0)

    monkeypatch.setattr("feednet.fullwave.verification.solve_copper", lopsided_divider)
    design = load_design(
        {
            "frequency": "5.8 GHz",
            "array": {"elements": [2, 2]},
            "taper": {"method": "uniform"},
            "substrate": {"material": "RO4003C", "height": "0.508 mm"},
        }
    )
    result = verify(design, tmp_path)
    assert solved == [("column", ["in", "row1", "row2"]), ("row1", ["row1"])]
    assert result.comparison.outputs == pytest.approx(0.7 * np.array([0.6, 0.75, 0.6, 0.75]))
    assert result.verdict == "fail"


def test_without_openems_the_status_is_3(cli, project, tmp_path):
    done = cli("verify", project, "--out", tmp_path, status=3, PATH="", OPENEMS_INSTALL_PATH="")
    assert "apt install openems" in done.stderr
    assert "--solver as palace" in " ".join(done.stderr.split())
    assert not list(tmp_path.glob("fullwave*"))


def test_a_cell_needs_its_unit(cli, project, tmp_path):
    done = cli("verify", project, "--out", tmp_path, "--cell", "0.2", status=2)
    assert "--cell: 0.2 needs a unit" in done.stderr


def test_what_cannot_be_solved_or_stored_is_refused_before_the_run(project, tmp_path):
    design = load_design(project)
    with pytest.raises(InputError, match="Element 3 has no output"):
        verify(design, tmp_path, drive=[3])
    with pytest.raises(InputError, match="Can't write"):
        verify(design, project / "inside a file")
    (tmp_path / "fullwave.s3p").write_text("earlier")
    with pytest.raises(InputError, match="earlier result"):
        verify(design, tmp_path)
    assert (tmp_path / "fullwave.s3p").read_text() == "earlier"
    project.write_text(DIVIDER)
    with pytest.raises(InputError, match=r"no \[substrate\]"):
        verify(project, tmp_path)
