"""The Bench view, in Chromium and through its routes."""

import json
import time
import zipfile
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from selenium.webdriver.common.keys import Keys
from typer.testing import CliRunner

import feednet
from feednet.cli import app
from feednet.designer.stored import design_text
from feednet.page.results.verdicts import comparison_view, correction_view
from instruments import Bench, serve

IDEAL = """frequency = "5.8 GHz"
band = ["5.725 GHz", "5.875 GHz"]
[array]
elements = 4
[taper]
method = "chebyshev"
sidelobe = 20
"""
BOARD = IDEAL + '[substrate]\nmaterial = "RO4003C"\nheight = "0.508 mm"\n'


def project_in(folder, text=IDEAL):
    (folder / "project.toml").write_text(text, encoding="utf-8")
    return folder / "project.toml"


def command(*arguments):
    return json.loads(CliRunner().invoke(app, [*map(str, arguments), "--json"]).stdout)


def shown(value, form):
    return format(value, "z" + form).replace("-", "−")


def sweeps_in(folder):
    """Each file, without the comments that tell when it was taken."""
    return {
        path.relative_to(folder): [x for x in path.read_text().splitlines() if "time:" not in x]
        for path in folder.rglob("*.s2p")
    }


def measure_with_space(tab, headline):
    tab.text(".headline", headline)
    tab.find(".go:enabled")
    tab.press(" ")


def marked(tab, look):
    return {mark.get_attribute("data-place") for mark in tab.all(f".mark.{look}")}


def test_from_a_simulated_measurement_to_a_corrected_design(open_page, tmp_path):
    project, build = project_in(tmp_path, BOARD), tmp_path / "build"
    tab = open_page(tmp_path, "bench")
    tab.click("[value=simulated]")
    tab.type("[name=seed]", "3")
    tab.click(".start")
    tab.find(".go:enabled")
    assert (marked(tab, "port-1"), marked(tab, "port-2")) == ({"in"}, {"out1"})
    assert marked(tab, "load") == {"out2", "out3", "out4"}
    assert tab.text(".bar .simulated") == "SIMULATED"

    # A key that is held down measures once, however long it repeats.
    key = {"type": "keyDown", "key": " ", "code": "Space"}
    tab.driver.execute_cdp_cmd("Input.dispatchKeyEvent", key)
    tab.text(".headline", "OUT 2")
    tab.find(".go:enabled")
    tab.driver.execute_cdp_cmd("Input.dispatchKeyEvent", key | {"autoRepeat": True})
    tab.driver.execute_cdp_cmd("Input.dispatchKeyEvent", key | {"type": "keyUp"})
    # Nor does a space that is typed into a field, or pressed in another view.
    tab.js("document.querySelector('.bar').append(document.createElement('input'))")
    tab.find(".bar input").send_keys(Keys.SPACE)
    tab.click("#tab-files")
    tab.find("#view-files")
    tab.press(" ")

    tab.reopen("bench")
    tab.find(".go:enabled")
    assert [path.name for path in build.glob("*.s2p")] == ["element-01.s2p"]
    measure_with_space(tab, "OUT 2")
    tab.text(".reading", "limit ±0.5 dB")
    tab.text(".charts", "Measured, 2 of 4")
    tab.click('[data-step="element 1"] .measure')
    for number in (1, 3, 4, 1):
        measure_with_space(tab, f"OUT {number}")
    assert tab.text(".results .verdict") == "FAIL"
    assert (build / "superseded" / "element-01.1.s2p").exists()

    printed = command("compare", project, build)
    for check, cell in zip(printed["checks"], tab.all(".checks .value"), strict=True):
        number = cell.text.split()[0].rstrip("°")
        assert number == shown(check["value"], f".{len(number.partition('.')[2])}f")
        assert cell.get_attribute("class") == "value " + ("pass" if check["passed"] else "fail")
    first = printed["findings"][0]
    assert first["message"][:40] in tab.text(".findings li")
    places = [first["place"]] if first["place"] else [f"out{n}" for n in first["elements"]]
    assert set(places) <= marked(tab, "finding") | marked(tab, "repair")

    tab.click(".correct")
    tab.click('.downloads .main a[href$="zip"]')
    assert zipfile.ZipFile(tab.downloaded("*.zip")).testzip() is None
    corrected = command("correct", project, build, "--out", tmp_path / "c")
    assert corrected["fingerprint"] in tab.text(".downloads h3")
    trims = [(tmp_path / name / "trims.csv").read_text() for name in ("c", "build-corrected")]
    assert trims[0] == trims[1]

    tab.click(".to-readings")
    for each in printed["elements"]:
        cells = [cell.text for cell in tab.all(f'[data-step="element {each["element"]}"] td')]
        assert [text.lstrip("+") for text in cells[1:5]] == [
            shown(each["gain_db"], ".2f"),
            shown(each["phase_deg"], ".1f"),
            shown(each["amplitude_error_db"], ".2f"),
            shown(each["phase_error_deg"], ".1f"),
        ]

    tab.click(".judge")
    tab.click(".next-build")
    tab.find(".setup")
    tab.click("[name=routed]")
    tab.click(".start")
    measure_with_space(tab, "Port 1 → IN")
    assert tab.text(".results .verdict") == "PASS"
    assert corrected["fingerprint"] in tab.text(".bar")


def test_trimming_at_a_typed_address_and_an_analyser_that_fails(open_page, tmp_path, monkeypatch):
    design = feednet.design(project_in(tmp_path), with_yield=False)
    bench = Bench(design.sweep, design.network().s.copy())
    bench.s[:, 2, 0] *= np.exp(1j * np.radians(12))
    with serve(bench) as lab:
        feednet.measure(
            design, tmp_path / "<b>1", vna=lab.analyser.address, points=21,
            prompt=lambda request: bench.connect(request.step),
        )  # fmt: skip
        tab = open_page(tmp_path, "bench")
        assert tab.text(".entry b") == "<b>1"
        tab.click(".entry")
        tab.click(".start")
        assert tab.text(".results .verdict") == "FAIL"
        tab.click(".to-readings")
        bench.output, before = 2, sweeps_in(tmp_path / "<b>1")
        tab.click('[data-step="element 2"] .trim')
        tab.text("[data-stage=trimming] .reading", "+9.0°")
        bench.s[:, 2, 0] *= np.exp(-1j * np.radians(12))
        tab.text(".reading", "Within limits")
        assert sweeps_in(tmp_path / "<b>1") == before

        def hang_up(command):
            raise ConnectionError

        with monkeypatch.context() as patch:
            patch.setattr(lab.analyser.instrument, "answer", hang_up)
            tab.text("[data-stage=trouble] .problem", "Check the address")
        measure_with_space(tab, "An instrument failed")
        measure_with_space(tab, "OUT 2")
        tab.text(".besides", "Drift check")
        bench.output = 1
        measure_with_space(tab, "OUT 1")
        assert tab.text(".results .verdict") == "PASS"
        tab.click(".end")
        tab.find(".setup")


class Sitting:
    def __init__(self, client, **setup):
        self.client, self.parts, self.version = client, {}, 0
        self.task = client.post("bench/start", **{"folder": "build", "simulated": True} | setup)
        self.task = self.task["task"]

    def until(self, stage):
        """The stage's details, once the sitting has newly come to it."""
        deadline = time.monotonic() + 120
        while time.monotonic() < deadline:
            news = self.client.get(f"tasks/{self.task}", after=self.version)
            self.parts, self.version = self.parts | news["parts"], news["version"]
            name = news["parts"].get("stage", {}).get("name")
            if name == stage:
                return self.parts["stage"]
            assert name != "trouble" and news["state"] == "running", self.parts.get("stage", news)
        raise AssertionError(f"Waited in vain for {stage}")

    def order(self, do, **details):
        self.client.post(f"bench/{self.task}/order", do=do, **details)

    def take(self, count=1):
        """The headlines."""
        headlines = []
        for _ in range(count):
            asked = self.until("waiting")
            self.order("take", ticket=asked["ticket"])
            headlines.append(asked["headline"])
        return headlines


def test_the_folder_is_the_one_that_measure_writes(client_of, tmp_path):
    feednet.measure(project_in(tmp_path), tmp_path / "direct", switch="none", points=11)
    sitting = Sitting(client_of(tmp_path), points=11)
    sitting.take(5)
    sitting.until("idle")
    names = [sorted(p.name for p in (tmp_path / each).rglob("*")) for each in ("direct", "build")]
    assert names[0] == names[1]
    assert sweeps_in(tmp_path / "build") == sweeps_in(tmp_path / "direct")


def test_a_restart_and_the_command_line_go_on_although_the_project_changed(client_of, tmp_path):
    project_in(tmp_path)
    with closing((client := client_of(tmp_path)).workspace):
        sitting = Sitting(client, seed=5, points=11)
        ticket = sitting.until("waiting")["ticket"]
        for _ in range(3):  # As from three tabs at once.
            sitting.order("take", ticket=ticket)
        assert sitting.until("waiting")["step"] == "element 2"
    project_in(tmp_path, IDEAL.replace("20", "30"))

    client = client_of(tmp_path)
    refused = client.finished(Sitting(client, seed=5).task)["error"]["message"]
    assert "Choose build-design/design.json" in refused
    (earlier,) = client.get("bench/")["measurements"]
    assert earlier["left"] == 4
    with closing(client.workspace):
        sitting = Sitting(client, **earlier["setup"])
        assert sitting.take() == ["Port 2 → OUT 2"]
        sitting.until("waiting")
    taken = []
    stored = tmp_path / earlier["setup"]["design"]
    feednet.measure(stored, tmp_path / "build", seed=5, on_reading=taken.append)
    assert [str(each.step) for each in taken] == ["element 3", "element 4", "element 1 again"]


def test_a_measurement_keeps_its_own_limits_beside_a_design_of_the_same_id(client_of, tmp_path):
    other = feednet.design(project_in(tmp_path), with_yield=False)
    (tmp_path / "a").mkdir()
    (tmp_path / "a" / "design.json").write_text(design_text(other))
    project_in(tmp_path, IDEAL + "[limits]\nphase = 0.5\n")
    with closing((client := client_of(tmp_path)).workspace):
        sitting = Sitting(client, points=5)
        sitting.take()
        sitting.until("waiting")
    (tmp_path / "a" / "design.json").touch()
    (earlier,) = client_of(tmp_path).get("bench/")["measurements"]
    kept = feednet.design(tmp_path / earlier["setup"]["design"], with_yield=False)
    assert (kept.fingerprint, kept.project.limits.phase) == (other.fingerprint, 0.5)


def test_trimming_ends_when_no_one_watches(client_of, tmp_path, monkeypatch):
    feednet.measure(project_in(tmp_path), tmp_path / "build", points=5)
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr("feednet.page.bench.sitting.time", clock)
    sitting = Sitting(client := client_of(tmp_path))
    sitting.until("idle")
    sitting.order("trim", step="element 2")
    sitting.until("trimming")
    for _ in range(2):
        clock.now += 100
        client.post(f"bench/{sitting.task}/watched")
    sweeps = 0
    while sweeps < 3:
        news = client.get(f"tasks/{sitting.task}", after=sitting.version)
        assert "stage" not in news["parts"]
        sweeps, sitting.version = sweeps + ("live" in news["parts"]), news["version"]
    clock.now += 121
    sitting.order("trim", step=sitting.until("unwatched")["step"])
    sitting.until("trimming")


def test_another_simulated_board_is_not_mixed_in(client_of, tmp_path):
    feednet.measure(project_in(tmp_path), tmp_path / "build", seed=2, points=5)
    sitting = Sitting(client_of(tmp_path))
    sitting.until("idle")
    sitting.order("measure", step="element 2")
    assert "Give the seed" in sitting.until("trouble")["message"]


def test_a_calibration_is_guided_and_a_slip_in_it_repeated(client_of, tmp_path):
    project_in(tmp_path)
    sitting = Sitting(client_of(tmp_path), model="litevna", points=5)
    assert sitting.take() == ["Port 1 → SHORT"]
    sitting.order("repeat", ticket=sitting.until("waiting")["ticket"])
    ends = [headline.split("→ ")[1] for headline in sitting.take(5)]
    assert ends == ["SHORT", "OPEN", "LOAD", "port 2", "OUT 1"]


def test_several_inputs(client_of, tmp_path):
    project = project_in(tmp_path, IDEAL + '[feed]\nnetwork = "monopulse"\n')
    client = client_of(tmp_path)
    sitting = Sitting(client, routed=True, points=11)
    assert sitting.take(4) == [
        *(f"Port 1 → IN {n}" for n in (1, 2, 1)),
        "Port 1 → IN 1\nPort 2 → IN 2",
    ]
    sitting.until("idle")
    verdict = sitting.parts["verdict"]
    comparison = feednet.compare(project, tmp_path / "build")
    assert verdict["verdict"] == comparison.verdict
    assert [chart["title"] for chart in verdict["charts"]] == ["Sum", "Difference"]
    assert len(correction_view(feednet.correct(comparison))["trims"]["rows"]) == 4
    sitting.order("trim", step="element 3 from input 2")
    assert sitting.until("trimming")["hookup"]["port_1"] == "in2"


def test_an_antenna_with_a_cut(client_of, tmp_path):
    project_in(tmp_path, BOARD.replace("= 4", "= 2") + '[radiator]\nkind = "patch"\n')
    client = client_of(tmp_path)
    design = client.workspace.design()
    sitting = Sitting(client, method="cut", step_deg=30, points=41)
    assert sitting.take(3) == ["Port 1 → IN", "Turn to 0°", "Turn to −90°"]
    sitting.until("waiting")
    readings = sitting.parts["readings"]
    assert [each["label"] for each in readings["rows"][0]["figures"]] == [
        "Return loss",
        "Resonance",
    ]
    measured = readings["charts"][0]["curves"][2]
    assert (measured["x"], measured["gaps"]) == ([-90, 0], True)
    sitting.order("keep", step="S11")
    assert sitting.take(6)[0] == "Turn to −60°"
    sitting.until("idle")
    assert (tmp_path / "build" / "superseded" / "match.1.s2p").exists()
    assert [chart["title"] for chart in sitting.parts["verdict"]["charts"]] == ["S11", "H plane"]
    made = correction_view(feednet.correct(feednet.compare(design, tmp_path / "build")))
    assert made["trims"] is None and "permittivity" in made["changes"][0]


def test_a_finding_is_marked_at_its_divider(tmp_path):
    design = feednet.design(project_in(tmp_path, BOARD), with_yield=False)
    network = design.network().copy()
    inner, outer = abs(design.outputs[2:]) ** 2
    network.s[:, 3:, 0] *= np.sqrt([1.2, 1 - 0.2 * inner / outer])
    view = comparison_view(feednet.compare(design, network))
    assert view["findings"][0]["places"] == ["D3-4"]
    (board,) = view["boards"]
    resistor = next(part for part in board["parts"] if part["name"] == "D3-4.R")
    assert np.linalg.norm(board["places"]["D3-4"] - resistor["at"]) < 8


@pytest.mark.parametrize(
    ("setup", "message"),
    [
        ({"simulated": False}, "Type the analyser's address"),
        ({"simulated": False, "address": "my analyser"}, "not an instrument's address"),
        ({"simulated": False, "address": "ASRL{folder}/port::INSTR"}, "not a serial port"),
        ({"isolation": "one and two"}, "“Isolation” takes pairs"),
        ({"method": "cut", "step_deg": 0}, "The angles must rise"),
        ({"thru": "../thru.s2p"}, "leads outside"),
        ({"design": "active.toml"}, "feednet calibrate"),
    ],
)
def test_a_set_up_that_cannot_work_is_explained(setup, message, client_of, tmp_path):
    project_in(tmp_path)
    (tmp_path / "active.toml").write_text(IDEAL + "[beamformer]\nphase_bits = 6\n")
    if "address" in setup:
        setup = setup | {"address": setup["address"].format(folder=tmp_path)}
    client = client_of(tmp_path)
    assert message in client.finished(Sitting(client, **setup).task)["error"]["message"]
    assert not (tmp_path / "build").exists()


def test_the_folder_must_lie_inside(client_of, tmp_path):
    client = client_of(tmp_path)
    assert client.http.post("/api/bench/start", json={"folder": "../b"}).status_code == 403
    assert "Name a folder" in client.post("bench/start", folder=" ")["error"]["message"]
