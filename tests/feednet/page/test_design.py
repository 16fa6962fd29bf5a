"""The Design view's server: its figures, its stale work, and the files that it saves."""

import json
import re
import threading
import tomllib

import numpy as np
import pytest
from stand_in_solver import on_a_denser_laminate
from typer.testing import CliRunner

import feednet
from feednet.cli import app
from feednet.fullwave import antennas, verification
from feednet.fullwave.solution import Solution
from feednet.page.design import preview
from feednet.progress import glimpse

HEAD = 'frequency = "5.8 GHz"\n'
TAPER = '[taper]\nmethod = "chebyshev"\nsidelobe = 20\n'
LAMINATE = '[substrate]\nmaterial = "RO4003C"\nheight = "0.508 mm"\n'
FOUR = HEAD + "[array]\nelements = 4\n"
PATCHES = '[radiator]\nkind = "patch"\n' + LAMINATE
KINDS = {
    "planar": HEAD + "[array]\nelements = [2, 2]\n" + TAPER + LAMINATE,
    "nulls": FOUR + '[taper]\nmethod = "schelkunoff"\nnulls = [-40, 30, 60]\n',
    "active": FOUR + TAPER + "[beamformer]\nphase_bits = 6\n",
    "monopulse": FOUR + TAPER + '[feed]\nnetwork = "monopulse"\n',
    "butler": FOUR + '[feed]\nnetwork = "butler"\n',
    "patch": HEAD + "[array]\nelements = 1\n" + PATCHES,
    "row": FOUR + TAPER + '[feed]\ndivider = "tee"\n' + PATCHES,
}


def edit(client, text, **changes):
    return client.post("design/edit", file="a.toml", text=text, saved=None, changes=changes)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_shows_the_figures_that_the_command_prints(
    client_of, tmp_path, kind, monkeypatch
):
    (path := tmp_path / "a.toml").write_text(KINDS[kind])
    if kind == "row":  # Its yield is slow, and is found as the single patch's is.
        monkeypatch.setattr(preview, "_antenna_outlook", lambda _: {})
    client = client_of(tmp_path)
    shown = client.finished(edit(client, KINDS[kind])["task"])
    assert shown["state"] == "done", shown.get("error")
    assert shown["pattern"] and shown["band"] and shown["tree"]["title"]
    assert len(shown["boards"]["pictures"]) == {"planar": 3, "patch": 1, "row": 1}.get(kind, 0)

    monkeypatch.setattr(feednet, "write", lambda *_: [], raising=False)
    printed = CliRunner().invoke(app, ["design", str(path), "--out", str(tmp_path)]).stdout
    assert shown["summary"]["id"] in printed
    numbers = set(re.findall(r"-?\d+(?:\.\d+)?|exact", printed))
    cells = [cell for _, *row in shown["summary"]["rows"] for cell in row if cell.strip("-")]
    assert len(cells) > 7
    assert {cell.removeprefix("over ") for cell in cells} <= numbers
    if kind == "patch":
        study = json.loads(CliRunner().invoke(app, ["tolerance", str(path), "--json"]).stdout)
        assert shown["outlook"]["share"] == study["yield"]
    elif kind != "row":
        assert f"Yield: {shown['outlook']['figure']} {shown['outlook']['words']}" in printed


def test_the_first_curve_is_the_array_factor(client_of, tmp_path):
    client = client_of(tmp_path)
    text = FOUR + '[taper]\nmethod = "uniform"\nsteer = 20\n'
    curve = client.finished(edit(client, text)["task"])["target"]["charts"][0]["traces"][0]
    offset = (np.sin(np.radians(curve["x"])) - np.sin(np.radians(20))) / 2
    expected = abs(np.sinc(4 * offset) / np.sinc(offset))
    assert 10 ** (np.array(curve["y"]) / 20) == pytest.approx(expected, abs=1e-3)


def test_a_change_ends_the_work_on_the_last_one(client_of, tmp_path, monkeypatch):
    client, begun, go = client_of(tmp_path), threading.Event(), threading.Event()
    design = feednet.api.designs.design

    def held(*arguments, **options):
        begun.set()
        go.wait(60)
        return design(*arguments, **options)

    monkeypatch.setattr(feednet.api.designs, "design", held)
    first = edit(client, FOUR + TAPER + LAMINATE)
    assert begun.wait(60)
    draft, second = client.workspace.draft, edit(client, first["text"], frequency=["bad"])
    go.set()
    end = client.finished(first["task"])
    assert second["task"] is None and end["state"] == "cancelled"
    assert "boards" not in end and draft._design is None


def test_a_first_draft_gives_way_to_the_final_design(client_of, tmp_path, monkeypatch):
    first, final = (feednet.design(tomllib.loads(KINDS[kind])) for kind in ("planar", "active"))
    monkeypatch.setattr(preview.Draft, "design", lambda _: glimpse(first) or final)
    client = client_of(tmp_path)
    end = client.finished(edit(client, KINDS["active"])["task"])
    assert end["settled"] and end["boards"]["pictures"] == []
    assert end["summary"]["id"] == final.fingerprint


@pytest.mark.parametrize(("kind", "verdict"), [("patch", "fail"), ("butler", "pass")])
def test_a_solve_is_judged_and_stored_with_its_design(
    client_of, tmp_path, monkeypatch, kind, verdict
):
    (tmp_path / "a.toml").write_text(text := KINDS[kind] + LAMINATE * (kind == "butler"))
    design = (client := client_of(tmp_path)).workspace.design()

    def as_its_circuit(structure, medium, hertz, driven, **_):
        s = design.matrix(hertz).copy()
        return Solution(hertz, structure.nodes, s, tuple(driven), 1e-4, 1, -50.0, (1.0,), 0.0)

    monkeypatch.setattr(antennas, "solve_antenna", on_a_denser_laminate)
    monkeypatch.setattr(verification, "solve_copper", as_its_circuit)
    end = client.finished(client.post("design/solve", file="a.toml", text=text, tune=False)["task"])
    result = end.get("result") or pytest.fail(str(end))
    assert result["verdict"] == verdict
    assert all(passed for *_, passed in result["checks"]) == (verdict == "pass")
    folder = tmp_path / result["folder"]
    assert feednet.design(folder).fingerprint == design.fingerprint
    assert list(folder.glob("fullwave.s*p"))
    own = [each["title"] for each in preview._patterns(design)] + ["S11"]
    assert len(result["charts"]) > 2
    for chart in result["charts"]:
        assert chart["title"] in own and "solved" in [each["role"] for each in chart["traces"]]


def test_a_design_follows_a_file_that_it_names(client_of, tmp_path):
    (tmp_path / "a.toml").write_text(HEAD + '[taper]\nmethod = "table"\nfile = "w.csv"\n')
    space = client_of(tmp_path).workspace
    for count in (2, 3):
        (tmp_path / "w.csv").write_text("Amplitude\n" + "1\n" * count)
        assert space.design().elements == count
        assert space.design() is space.design()


def test_a_file_that_changed_on_the_disk_is_not_silently_replaced(client_of, tmp_path):
    (path := tmp_path / "a.toml").write_bytes((FOUR + TAPER).replace("\n", "\r\n").encode())
    client = client_of(tmp_path)
    opened = client.get("design/project")
    mine = {"file": "a.toml", "text": opened["text"] + "# mine\n", "saved": opened["saved"]}
    assert client.post("design/save", **mine)["copy"] is None
    assert path.read_bytes().endswith(b"sidelobe = 20\r\n# mine\r\n")

    path.write_text(theirs := FOUR + TAPER + "# theirs\n")
    assert client.post("design/save", **mine)["conflict"]
    assert client.post("design/save", **mine | {"saved": None})["conflict"]
    assert path.read_text() == theirs
    copy = client.post("design/save", **mine, replace=True)["copy"]
    assert (path.read_text(), (tmp_path / copy).read_text()) == (mine["text"], theirs)


def test_a_file_in_a_legacy_code_page_is_kept_when_it_is_saved(client_of, tmp_path):
    (tmp_path / "a.toml").write_bytes(old := ("# 給電回路\n" + FOUR + TAPER).encode("shift_jis"))
    client = client_of(tmp_path)
    opened = {key: client.get("design/project")[key] for key in ("file", "text", "saved")}
    assert (tmp_path / client.post("design/save", **opened)["copy"]).read_bytes() == old


@pytest.mark.parametrize("name", ["表", "給電"])
def test_a_name_in_a_legacy_code_page_is_not_silently_misread(client_of, tmp_path, name):
    (tmp_path / "a.toml").write_bytes(f'name = "{name}"\n{FOUR}{TAPER}'.encode("shift_jis"))
    client = client_of(tmp_path)
    reply = edit(client, client.get("design/project")["text"])
    said = reply["problems"] or client.finished(reply["task"])["summary"]["warnings"]
    assert "isn't UTF-8" in json.dumps(said[0])


@pytest.mark.parametrize("line", ['name = "表"', "給電 = 1", '"給電" = 1'])
def test_a_legacy_code_page_is_refused_as_by_the_commands(client_of, tmp_path, line):
    (path := tmp_path / "a.toml").write_bytes(f"{line}\n{FOUR}{TAPER}".encode("shift_jis"))
    with pytest.raises(feednet.InputError, match="Shift-JIS") as refusal:
        feednet.design(path)
    client = client_of(tmp_path)
    (problem,) = edit(client, client.get("design/project")["text"])["problems"]
    assert str(refusal.value).partition("a.toml")[2].lstrip(": ") in problem["whole"]

    # Once the text is typed anew, the file's encoding is no longer the cause.
    assert "UTF-8" not in json.dumps(edit(client, "name = \n")["problems"])
    shown = client.finished(edit(client, f'name = "Größe"\n{FOUR}{TAPER}')["task"])
    assert "UTF-8" not in json.dumps(shown["summary"]["warnings"])


def test_a_tuning_is_found_under_another_name_and_its_settings_are_checked(client_of, tmp_path):
    text = HEAD + 'name = "a"\n[array]\nelements = 2\n[taper]\nmethod = "uniform"\n'
    design = feednet.design(tomllib.loads(text), with_yield=False)
    (place := tmp_path / "out" / f"a-{design.fingerprint}-tuned").mkdir(parents=True)
    (place / "design.json").write_text(json.dumps(design.to_json() | {"fingerprint": "0123abcd"}))
    client = client_of(tmp_path)
    assert client.post("design/export", file="b.toml", text=text)["tuned"]["current"]
    stricter = text + "[limits]\nphase = 1\n"
    assert not client.post("design/export", file="a.toml", text=stricter)["tuned"]["current"]
    edit(client, text)
    assert "marked 0123abcd" in client.get("designs/caution")["caution"]
    edit(client, text.replace("= 2", "= 3"))
    assert client.get("designs/caution")["caution"] is None


def test_the_other_views_follow_an_editor_unless_the_page_has_changes(client_of, tmp_path):
    (path := tmp_path / "a.toml").write_text(FOUR + TAPER)
    client = client_of(tmp_path)
    path.write_text(three := FOUR.replace("= 4", "= 3") + TAPER)
    assert client.workspace.design().elements == 3
    changes = {"array.elements": ["5"]}
    client.post("design/edit", file="a.toml", text=three, saved=three, changes=changes)
    path.write_text(FOUR + TAPER)
    assert client.workspace.design().elements == 5


def test_unsaved_changes_outlast_the_server(tmp_path, caplog):
    (path := tmp_path / "a.toml").write_text(FOUR + TAPER)
    for comment in ("", "# one\n", "# two\n"):
        with feednet.serve(tmp_path, browser=False) as page:
            space = page._workspace
            assert space.draft.path == path
            space.draft = preview.Draft(space.folder, path, FOUR + TAPER + comment)
    kept = {each.name: each.read_text().removeprefix(FOUR + TAPER) for each in tmp_path.iterdir()}
    assert kept == {"a.toml": "", "a.unsaved.toml": "# one\n", "a.unsaved-2.toml": "# two\n"}
    assert "a.unsaved-2.toml" in caplog.text
