"""The Design view in Chromium, as a user works it."""

import io
import json
import re
import shutil
import threading
import tomllib
import zipfile

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from stand_in_solver import StandIn

from feednet.progress import report

IDEAL = """\
frequency = "5.8 GHz"  # channel 160
[array]
elements = 4
[taper]
method = "chebyshev"
sidelobe = 20
"""
DRAWN = IDEAL + '[substrate]\nmaterial = "RO4003C"\nheight = "0.508 mm"\n'


def settle(tab, state="done"):
    tab.find(f"#view-design[data-state={state}]")


def opened(open_page, folder, text):
    (folder / "a.toml").write_text(text, "utf-8")
    settle(tab := open_page(folder))
    return tab


def figures(tab):
    script = "return [...arguments[0].rows].map(row => [...row.cells].map(c => c.textContent))"
    rows = tab.js(script, tab.find("#design-figures table"))
    return {label: [cell.replace("−", "-") for cell in cells] for label, *cells in rows}


def curves(tab, card="pattern"):
    return tab.js(f"return document.querySelector('#design-{card} .plot').data.map(t => t.name)")


def test_from_an_empty_folder_to_gerbers_with_the_command_lines_numbers(open_page, tmp_path, cli):
    (folder := tmp_path / "empty").mkdir()
    tab = open_page(folder)
    tab.type("#field-array-elements", "4")
    tab.choose("#field-taper-method", "taylor")
    tab.type("#field-taper-nbar", "2")
    tab.type("#field-taper-steer", "10")
    settle(tab)
    assert not any(folder.iterdir())
    tab.click("#design-save")
    tab.until(lambda: tab.text("#design-saved") == "saved")
    tab.click("#design-export")
    with zipfile.ZipFile(tab.downloaded("project-*.zip")) as bundle:
        gerbers, stored = bundle.read("board/feed-gerber.zip"), bundle.read("design.json")
        assert bundle.read("handoff.xlsx").startswith(b"PK")
    tab.click("#design-export-result a[href*=gerber]")
    assert tab.downloaded("feed-gerber.zip").read_bytes() == gerbers
    assert any(name.endswith(".drl") for name in zipfile.ZipFile(io.BytesIO(gerbers)).namelist())

    printed = cli("design", folder / "project.toml", "--out", tmp_path / "out").stdout
    assert gerbers == (tmp_path / "out" / "board" / "feed-gerber.zip").read_bytes()
    assert stored == (tmp_path / "out" / "design.json").read_bytes()
    assert f"({tab.text('#design-id')}): 4 elements" in printed
    shown = figures(tab)
    names = ("Sidelobe level, dB", "Peak, deg", "Beamwidth, deg", "Directivity, dBi")
    for column, row in enumerate(("target", "predicted")):
        line = next(each for each in printed.splitlines() if each.startswith(row))
        assert re.findall(r"-?\d+\.\d+", line) == [shown[name][column] for name in names]
    loss, match = shown["Insertion loss, dB"][1], shown["Return loss, dB"][1]
    assert f"insertion loss {loss} dB, return loss {match} dB" in printed
    assert f"{shown['Board width, mm'][1]} x {shown['Board height, mm'][1]} mm" in printed
    assert f"Yield: {tab.text('#design-yield strong')} of 400" in printed

    picture = tab.find("#design-board svg")
    whole = picture.get_dom_attribute("viewBox")
    wheel = ScrollOrigin.from_element(picture)
    ActionChains(tab.driver).move_to_element(picture).scroll_from_origin(wheel, 0, -300).perform()
    tab.until(lambda: picture.get_dom_attribute("viewBox") != whole)
    x = float(re.search(r"x ([\d.]+),", tab.text("#design-board .readout"))[1])
    assert x == pytest.approx(float(shown["Board width, mm"][1]) / 2, abs=1)
    tab.click("#show-tree")
    assert "D1-4" in tab.text("#design-board .tree")


def test_keeping_a_design_a_bad_value_and_reading_a_plot(open_page, tmp_path):
    tab = opened(open_page, tmp_path, IDEAL)
    tab.click("#design-keep")
    tab.find("#field-taper-sidelobe").send_keys(Keys.UP, Keys.UP)
    settle(tab)
    assert figures(tab)["Sidelobe level, dB"] == ["-22.00", "-20.00"]
    assert "Kept" in curves(tab) and "Kept" in curves(tab, "band")
    tab.text("#design-kept", "20 → 22")

    plot = tab.find("#design-pattern .nsewdrag")
    ActionChains(tab.driver).move_to_element(plot).perform()
    tab.text("#design-pattern .hoverlayer", "Predicted")
    ActionChains(tab.driver).drag_and_drop_by_offset(plot, 60, 60).perform()
    span = "return document.querySelector('#design-pattern .plot').layout.xaxis.range"
    tab.until(lambda: -5 < tab.js(span)[0] < tab.js(span)[1] < 60)

    tab.type("#field-frequency", "5.8")
    tab.text("#field-frequency-problem", "needs a unit")
    assert len(tab.all("#view-design .card[data-state=outdated]")) == 6
    assert tab.all("#design-export:disabled")
    tab.click("#design-restore")
    settle(tab)
    assert figures(tab)["Sidelobe level, dB"] == ["-20.00", "-20.00"]
    assert not tab.all("#design-form .problem")
    assert tab.js(span)[0] > -5

    # The very key stroke fades each card, before the server has heard of it.
    stale = """const box = document.getElementById("field-array-elements");
        box.value = "6"; box.dispatchEvent(new Event("input"));
        return document.querySelectorAll("#view-design .card[data-state=waiting]").length"""
    assert tab.js(stale) == 6


def test_the_file_is_shared_with_an_editor_and_text_stays_text(open_page, tmp_path):
    markup, path = "<img src=x onerror=alert(1)>", tmp_path / "a.toml"
    (tmp_path / f"{markup}.toml").write_text(IDEAL)
    path.write_text(DRAWN)
    settle(tab := open_page(path))
    tab.click("#design-keep")
    tab.type("#field-name", markup)
    tab.type("#field-array-element", markup)
    tab.text("#field-array-element-problem", markup)
    tab.type("#field-array-element", "")
    settle(tab)
    tab.text("#design-kept", markup)
    assert markup in tab.text("#design-project")
    assert not tab.js("return document.querySelectorAll('main img').length")

    tab.reopen()
    assert tab.find("#field-name").get_property("value") == markup
    path.write_text(IDEAL + "# from the editor\n")
    tab.click("#design-save")
    tab.text("dialog", "has changed on the disk")
    tab.click("dialog button[value=replace]")
    tab.text("#design-saved", "a.toml.bak")
    assert tomllib.loads(path.read_text()) == tomllib.loads(DRAWN) | {"name": markup}
    assert "# channel 160" in path.read_text()

    path.write_text("frequency = 5.8 GHz\n")
    tab.js("dispatchEvent(new Event('focus'))")
    tab.text("#design-problems", "line 1")
    tab.type("#design-text", IDEAL)
    settle(tab)
    assert tab.text("#design-saved") == "unsaved changes"


def test_a_tab_follows_another_tab_and_a_file_that_the_project_names(open_page, tmp_path):
    (table := tmp_path / "w.csv").write_text("Amplitude\n1\n1\n")
    text = 'frequency = "5.8 GHz"\n[taper]\nmethod = "table"\nfile = "w.csv"\n'
    tab = opened(open_page, tmp_path, text)
    first = tab.text("#design-id")
    table.write_text("Amplitude\n1\n1\n1\n")
    tab.click("#design-export")
    with zipfile.ZipFile(tab.downloaded("a-*.zip")) as bundle:
        made = json.loads(bundle.read("design.json"))["fingerprint"]
    assert first != made == tab.text("#design-id", made)

    other = {"file": "a.toml", "text": text, "saved": text, "changes": {"name": ["theirs"]}}
    tab.js("return import('./static/api.js').then(m => m.post('design/edit', arguments[0]))", other)
    tab.js("dispatchEvent(new Event('focus'))")
    tab.until(lambda: tab.find("#field-name").get_property("value") == "theirs")
    assert tab.text("#design-saved") == "unsaved changes"


def test_tuning_shows_progress_is_cancelled_and_goes_on(open_page, tmp_path, monkeypatch):
    solver, go = StandIn().install(monkeypatch), threading.Event()

    def slowly():
        while solver.solved and not go.wait(0.05):
            report("Solving the board", 0.5, 90)

    solver.before = slowly
    tab = opened(open_page, tmp_path, DRAWN)
    tab.click("#design-tune")
    tab.click("dialog button[value=start]")
    tab.text("#design-solve-result", "Solving the board: about 90 s to go")
    tab.reopen()
    tab.click("#design-solve-result .cancel")
    tab.text("#design-solve-result", "Finished solves are kept")

    go.set()
    settle(tab)
    tab.click("#design-tune")
    tab.click("dialog button[value=start]")
    assert "SIMULATED" in tab.text("#design-solve-result", "PASS")
    assert len(set(solver.solved)) == len(solver.solved) > 1
    (stored,) = tmp_path.glob("out/*-tuned/design.json")
    assert json.loads(stored.read_text())["fingerprint"] in tab.text("#design-solve-result")
    tab.until(lambda: "Tuned" in curves(tab))

    tab.click("#design-export")
    tab.text("dialog", "The board on screen is the one before tuning")
    tab.click("dialog button[value=tuned]")
    with zipfile.ZipFile(tab.downloaded("*-tuned.zip")) as bundle:
        for name in ("design.json", "board/feed-gerber.zip", "handoff.xlsx", "fullwave.s5p"):
            assert bundle.read(name) == (stored.parent / name).read_bytes()
    name = stored.relative_to(tmp_path).as_posix()
    for view in ("bench", "files"):
        tab.click(f"#tab-{view}")
        tab.text(f"#view-{view} .design-caution", f"choose {name}")
    tab.choose("#files-design", name)
    assert not tab.all(".design-caution")
    tab.click("#tab-design")

    tab.type("#field-taper-sidelobe", "22")
    tab.text("#design-solve-result", "of an earlier requirement")
    settle(tab)
    assert "Tuned" not in curves(tab) and "PASS" not in tab.text("#design-solve-result")


@pytest.mark.skipif(not shutil.which("openEMS"), reason="openEMS is not installed")
def test_verify_reports_from_the_real_solver_and_is_cancelled(client_of, tmp_path):
    client, request = client_of(tmp_path), {"file": "a.toml", "text": DRAWN, "tune": False}
    task, version, doing = client.post("design/solve", **request)["task"], 0, ""
    assert "still running" in client.post("design/solve", **request)["error"]["message"]
    while doing.partition(" ")[0] in ("", "Designing", "Starting"):
        news = client.get(f"tasks/{task}", after=version)
        assert news["state"] == "running", news
        version, doing = news["version"], news["parts"].get("progress", {}).get("task", doing)
    client.post(f"tasks/{task}/cancel")
    assert client.finished(task)["state"] == "cancelled"
    assert not list(tmp_path.rglob("fullwave.*"))
