"""The Files view in Chromium: from dropped files, through a reader's questions, to a correction."""

import json

import numpy as np
import pytest
from small_files import ANGLES, divider, field, output, save, table
from typer.testing import CliRunner

import feednet
from feednet.cli import app
from feednet.designer.stored import design_text

FEED = 'frequency = "2.4 GHz"\n[array]\nelements = 4\n[taper]\nmethod = "uniform"\n'
ANTENNA = {
    "frequency": "2.4 GHz",
    "array": {"elements": 1},
    "radiator": {"kind": "patch"},
    "substrate": {"material": "FR-4", "height": "1.6 mm"},
}
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def folder(tmp_path):
    return save(tmp_path, {"served/project.toml": FEED})[0].parent


def command_line(*arguments):
    return json.loads(CliRunner().invoke(app, [*map(str, arguments), "--json"]).stdout)


def settled(tab, selector=".verdict", containing=""):
    return tab.text(f"#view-files:not([aria-busy]) {selector}", containing)


def rows(tab, title):
    """Those of the table under a heading, with numbers as numbers."""
    script = """return [...document.querySelectorAll('#files-result section')]
        .filter(each => each.firstChild.textContent.startsWith(arguments[0]))
        .flatMap(each => [...each.querySelectorAll('tbody tr')])
        .map(row => [...row.cells].map(cell => cell.textContent.replace('−', '-')))"""
    return tab.until(lambda: tab.js(script, title), title)


def sidelobe_db(tab):
    row = next(row for row in rows(tab, "The pattern’s figures") if "idelobe" in row[0])
    return float(row[-1])


def test_from_a_dropped_folder_to_a_correction(open_page, folder, tmp_path):
    readings = {"west": (-6.1, 0), "mid": (-7.4, 9), "east": (-6.3, -4), "far": (-6.2, 1)}
    files = save(tmp_path, {f"board/{name}.s2p": output(*each) for name, each in readings.items()})
    tab = open_page(folder, "bench")
    tab.find("#tab-bench[aria-current]")
    tab.drop(tmp_path / "board")
    assert "Which element is behind each" in settled(tab, "#files-question")
    for number, path in enumerate(files, 1):
        tab.type(f"[aria-label='The element behind {path.name}']", str(number))
    tab.click("#files-question .apply")

    expected = command_line("compare", folder, *files)
    assert settled(tab) == expected["verdict"].upper() == "FAIL"
    assert sidelobe_db(tab) == pytest.approx(expected["metrics"]["sidelobe_db"], abs=0.051)
    for row, element in zip(rows(tab, "Each element"), expected["elements"], strict=True):
        assert float(row[1]) == pytest.approx(element["gain_db"], abs=0.0051)
        assert element["source"] in row
    assert expected["findings"][0]["message"] in tab.text(".findings")

    tab.click("#files-ports .reverse")
    tab.until(lambda: "far.s2p" in rows(tab, "Each element")[0])
    tab.reopen("files")
    assert "far.s2p" in rows(tab, "Each element")[0]

    tab.click("#files-result .correct")
    tab.click("#files-result a[href*='trims.csv']")
    command_line("correct", folder, *files, "--ports", "4,3,2,1", "--out", tmp_path / "next")
    assert tab.downloaded("trims.csv").read_bytes() == (tmp_path / "next/trims.csv").read_bytes()

    tab.click("#files-list .open")
    tab.click("[aria-label='Leave mid.s2p out']")
    settled(tab, "#files-question", "there are 3 outputs")


def test_a_cut_is_asked_about_and_names_stay_text(open_page, folder, tmp_path):
    (folder / "project.toml").write_text(FEED + "steer = 20\n")
    text = table(f"Angle,Level {MARKUP},Level", ANGLES + 90, field(4), field(4, -20))
    cut, feed = save(tmp_path, {"a&lt;b.csv": text, "feed.s5p": divider(*[-6.2] * 4, input_port=5)})
    tab = open_page(folder, "files")
    tab.find("#files-invitation")
    tab.js("return document.getElementById('files-choose')").send_keys(str(cut))
    assert "<img src=x" in settled(tab, "#files-question", "Which column")
    assert tab.text("#files-list span") == cut.name
    tab.click("#files-column [value='3']")
    tab.click("#files-question [value=amplitude]")
    settled(tab, "#files-question", "face the source")
    tab.type("#files-broadside", "900\n")
    assert tab.text("#files-question .problem").startswith("“Broadside” must be an angle")
    tab.type("#files-broadside", "90\n")
    assert settled(tab) == "FAIL"
    settled(tab, ".warning", "Try “Mirror the angles”")
    assert "'Level' as the level in linear amplitude" in tab.text("#files-notes")

    tab.click("#files-mirror")
    settled(tab, ".verdict", "PASS")
    flags = "--column", 3, "--level-unit", "amplitude", "--broadside", 90, "--mirror"
    expected = command_line("compare", folder, cut, *flags)
    assert sidelobe_db(tab) == pytest.approx(expected["metrics"]["sidelobe_db"], abs=0.051)
    assert not tab.all("#view-files img")

    tab.drop(feed, on="#files-list")
    settled(tab, "#files-question", "port 5 looks like the input")
    tab.click("#files-input_port [value='5']")
    assert "cut" not in rows(tab, "Each element")[0][-1]
    assert tab.find("#files-mirror").is_selected()
    assert len(tab.all("#files-list .item")) == 2


def test_several_inputs_and_an_antenna_with_the_design_that_was_built(open_page, folder, tmp_path):
    (folder / "project.toml").write_text(FEED + '[feed]\nnetwork = "monopulse"\n')
    tab = open_page(folder, "files")
    tab.find("#files-invitation")
    tab.drop(*save(tmp_path, {"board.s5p": divider(-6.1, -6.2, -6.2, -6.1)}))
    tab.click("#files-question #files-beam [value='1']")
    assert [float(row[1]) for row in rows(tab, "Each element, sum")] == [-6.1, -6.2, -6.2, -6.1]

    antenna = feednet.design(ANTENNA)
    hertz = antenna.prediction.hertz
    levels = 20 * np.log10(abs(antenna.prediction.reflection))
    match = table("Frequency (GHz),S11 (dB)", hertz * 0.98e-9, levels)
    paths = save(tmp_path, {"design.json": design_text(antenna), "match.csv": match})
    tab.drop(*paths)
    settled(tab, ".banner", antenna.fingerprint)
    expected = command_line("compare", *paths)
    assert settled(tab) == expected["verdict"].upper()
    assert expected["findings"][0]["message"] in tab.text(".findings")
    assert "permittivity" in tab.text(".findings")
