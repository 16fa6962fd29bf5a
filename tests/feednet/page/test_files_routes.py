"""What is uploaded stays in a new folder under the page's own, and questions are put in words."""

import io
import json

import pytest
from small_files import ANGLES, divider, field, output, table

from feednet.page.files.questions import CONTROLS, Given
from feednet.page.files.uploads import safe_name
from feednet.page.guards import LARGEST_UPLOAD

PROJECT = 'frequency = "2.4 GHz"\n[array]\nelements = 2\n[taper]\nmethod = "uniform"\n'


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "served").mkdir()
    (tmp_path / "served" / "project.toml").write_text(PROJECT)
    return tmp_path / "served"


@pytest.fixture
def client(client_of, folder):
    return client_of(folder)


def upload(client, files):
    parts = [(io.BytesIO(text.encode()), "any") for text in files.values()]
    data = {"files": parts, "paths": json.dumps(list(files))}
    return client.http.post("/api/files/upload", data=data)


def stored(folder):
    return sorted(each for each in folder.rglob("*") if each.is_file() and each.suffix != ".toml")


def compared(client, files, **answers):
    names = [item["name"] for item in upload(client, files).json["items"]]
    task = client.post("files/compare", names=names, answers=answers)["task"]
    return client.finished(task)["result"]


def test_the_same_name_again_overwrites_nothing(client, folder):
    for text in ("first", "second"):
        upload(client, {"board/out1.s2p": text})
    assert "Design view" in upload(client, {"project.toml": "1"}).json["error"]["message"]
    assert sorted(each.read_text() for each in stored(folder)) == ["first", "second"]
    assert (folder / "project.toml").read_text() == PROJECT


@pytest.mark.parametrize("name", ["../a.csv", "b/../../../../a.csv", "/a.csv"])
def test_a_name_that_leads_out_is_refused(client, folder, name):
    assert upload(client, {"good.csv": "1", name: "2"}).status_code == 403
    assert not stored(folder.parent)


def test_a_link_or_a_name_outside_the_folder_is_refused(client, folder, tmp_path):
    (tmp_path / "beside").mkdir()
    (folder / "uploads").symlink_to(tmp_path / "beside")
    assert upload(client, {"a.csv": "1"}).status_code == 403
    assert not list((tmp_path / "beside").iterdir())
    for wanted in {"names": ["../a.csv"]}, {"design": "../design.json"}:
        assert client.http.post("/api/files/compare", json=wanted).status_code == 403
    assert client.http.get("/api/files/entries?name=..").status_code == 403


def test_an_oversized_upload_is_refused(client, folder):
    reply = client.http.post(
        "/api/files/upload",
        data=bytes(LARGEST_UPLOAD + 1),
        content_type="multipart/form-data; boundary=x",
    )
    assert reply.status_code == 413
    assert "64 MB" in reply.json["error"]["message"]
    assert not stored(folder)


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("Messung Süd 2,4 GHz (Port 3).S2P", "Messung Süd 2,4 GHz (Port 3).S2P"),
        ("..\\..\\a.csv", "_.._a.csv"),
        ("C:<b>*\0\n.csv", "C__b____.csv"),
        ("AUX.s2p", "_AUX.s2p"),
        (". ", "_"),
    ],
)
def test_a_name_keeps_what_any_system_allows(name, safe):
    assert safe_name(name) == safe


@pytest.mark.parametrize("other", ["A?.csv", "a*.csv", "a_.csv/b.csv"])
def test_names_that_would_collide_are_refused(client, folder, other):
    assert "Rename" in upload(client, {"a?.csv": "1", other: "2"}).json["error"]["message"]
    assert not stored(folder)


def test_each_answer_has_a_control():
    assert CONTROLS.keys() == Given.model_fields.keys() == vars(Given().answers()).keys()


def test_an_error_names_the_control_and_the_file_as_the_page_does(client):
    result = compared(client, {"a.s3p": divider(-3.2, -3.3)}, input_port=7)
    assert result["problem"] == "“Input port” is 7, but the ports of a.s3p are 1, 2, 3."
    assert "input_port" in [each["option"] for each in result["controls"]]


def test_a_refused_correction_names_the_page_s_button(client):
    text = "Design ID,0badc0de\nElement,Gain (dB),Phase (deg)\n1,-3.1,0\n2,-3.9,4\n"
    path = f"results/{compared(client, {'typed.csv': text})['comparison']['id']}/correct"
    error = client.finished(client.post(path)["task"])["error"]
    assert error["options"] == ["force"]
    assert "or click “Correct anyway” if" in error["message"]


def test_a_file_that_is_added_later_takes_its_place_by_its_number(client):
    drops = ({f"out{number}.s2p": output(-3 - number / 10)} for number in (2, 1))
    names = [upload(client, files).json["items"][0]["name"] for files in drops]
    result = client.finished(client.post("files/compare", names=names)["task"])["result"]
    rows = result["comparison"]["tables"][-1]["rows"]
    assert [(row[1][0], row[-1][0]) for row in rows] == [
        ("−3.10", "out1.s2p"),
        ("−3.20", "out2.s2p"),
    ]


def test_a_comparison_is_made_again_only_when_something_has_changed(client, folder):
    (folder / "cut.csv").write_text(table("Angle,Amplitude", ANGLES, field(2)))
    first = client.post("files/compare", names=["cut.csv"])
    assert client.finished(first["task"])["state"] == "done"
    assert client.post("files/compare", names=["cut.csv"]) == first
    client.workspace.open(folder / "project.toml")
    assert client.post("files/compare", names=["cut.csv"]) != first
