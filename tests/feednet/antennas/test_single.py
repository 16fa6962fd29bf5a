import json
import shutil

import numpy as np
import pytest

import feednet
from feednet.fullwave.openems.mesh import default_cell


def project(feed="inset", **more):
    substrate = {"material": "RO4003C", "height": "1.524 mm"}
    radiator = {"kind": "patch", "feed": feed}
    tables = {"array": {"elements": 1}, "radiator": radiator, "substrate": substrate}
    return {"frequency": "5.8 GHz"} | tables | more


@pytest.mark.parametrize("feed", ["inset", "edge"])
def test_an_antenna_is_stored_whole_with_its_patch_in_the_gerbers_coordinates(feed, tmp_path):
    antenna = feednet.design(project(feed), tmp_path)
    stored = json.loads((tmp_path / "design.json").read_text())
    assert [port["node"] for port in stored["ports"]] == ["in"]
    (patch,) = stored["radiators"]
    points = 1e3 * np.vstack([p.points for p in antenna.board.copper if p.name == "patch1"])
    assert np.ptp(points, axis=0) == pytest.approx([patch["width_mm"], patch["length_mm"]])
    assert (points.min(axis=0) + points.max(axis=0)) / 2 == pytest.approx(
        [patch["x_mm"], patch["y_mm"]]
    )
    assert feednet.design(tmp_path).to_json() == antenna.to_json()
    assert antenna.predicted.return_loss_db > 28


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"substrate": None}, "Add a .substrate"),
        ({"fab": {"output_pitch": "9 mm"}}, "output_pitch"),
    ],
)
def test_what_an_antenna_cannot_be_is_refused(change, message):
    with pytest.raises(feednet.InputError, match=message):
        feednet.design(project(**change))


@pytest.mark.skipif(not shutil.which("openEMS"), reason="openEMS is not installed")
def test_a_patch_as_first_drawn_works_in_openems(tmp_path):
    antenna = feednet.design(project())
    result = feednet.verify(antenna, tmp_path, cell=2 * default_cell(antenna.medium), threads=1)
    figures = result.to_json()["antenna"]
    assert figures["resonance_hz"] == pytest.approx(5.8e9, rel=0.007)
    assert figures["return_loss_db"] > 15
    assert figures["gain_dbi"] == pytest.approx(antenna.predicted.gain_dbi, abs=1)
    assert 0.85 < figures["efficiency"] < 0.98
    header = "Angle (deg),Gain (dBi),Phase (deg)"
    assert header in (tmp_path / "pattern.csv").read_text().splitlines()
    with pytest.raises(feednet.InputError, match="earlier result"):
        feednet.verify(antenna, tmp_path)
