"""What the server refuses. Each test talks only to the server that it starts."""

import http.client
import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path
from urllib.parse import quote, urlsplit

import pytest

import feednet
from feednet.page.guards import LARGEST_UPLOAD

PROJECT = 'frequency = "5.8 GHz"\n[array]\nelements = 4\n[taper]\nmethod = "uniform"\n'


@pytest.fixture
def served(tmp_path):
    (tmp_path / "secret.toml").write_text(PROJECT + "# secret\n")
    (tmp_path / "work").mkdir()
    with feednet.serve(tmp_path / "work", browser=False) as page:
        yield page


def ask(url, path, content=None, *, token=True, **headers):
    """The status, the text and the headers of the answer."""
    address = urlsplit(url)
    connection = http.client.HTTPConnection(address.netloc, timeout=60)
    body = json.dumps(content) if isinstance(content, dict) else content
    headers = {"Content-Type": "application/json"} | headers
    try:
        method = "GET" if content is None else "POST"
        connection.request(method, (address.path if token else "/") + path, body, headers)
        answer = connection.getresponse()
        return answer.status, answer.read().decode(), answer.headers
    finally:
        connection.close()


def saving(file="a.toml"):
    return {"file": file, "text": PROJECT, "saved": None}


def test_a_foreign_host_or_origin_is_refused_even_with_the_token(served):
    port = urlsplit(served.url).port
    for headers in (
        {"Host": f"example.test:{port}"},
        {"Host": f"127.0.0.1.example.test:{port}"},
        {"Host": f"example.test:{port}", "Origin": f"http://example.test:{port}"},
        {"Origin": "http://example.test"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "null"},
    ):
        assert ask(served.url, "api/design/save", saving(), **headers)[0] == 403, headers
        assert ask(served.url, "", **headers)[0] == 403, headers
    assert not any(served.folder.iterdir())

    own = {"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}
    assert ask(served.url, "api/design/save", saving(), **own)[0] == 200
    assert (served.folder / "a.toml").read_text() == PROJECT


def test_nothing_is_answered_without_the_token(served, tmp_path):
    token = urlsplit(served.url).path.strip("/")
    for path in ("", "api/settings", "static/shell.js", f"{token[:-1]}/", "%C3%A4/", f"x/{token}/"):
        status, text, _ = ask(served.url, path, token=False)
        assert status == 403 and "token" in text and token not in text
    assert ask(served.url, "api/design/save", saving(), token=False)[0] == 403
    assert not any(served.folder.iterdir())
    assert ask(served.url, token, token=False)[0] == 308
    with feednet.serve(tmp_path, browser=False) as other:
        assert token not in other.url


def test_a_path_outside_the_folder_is_refused(served, tmp_path):
    (served.folder / "up").symlink_to(tmp_path)
    (served.folder / "link.toml").symlink_to(tmp_path / "secret.toml")
    before = sorted(tmp_path.iterdir())
    for name in ("../secret.toml", str(tmp_path / "secret.toml"), "up/secret.toml", "link.toml"):
        for path, content in (
            (f"file?name={quote(name)}", None),
            ("api/design/open", {"file": name}),
            ("api/design/edit", saving(name) | {"changes": {}}),
            ("api/design/save", saving(name) | {"replace": True}),
            ("api/design/export", {"file": name, "text": PROJECT}),
        ):
            status, text, _ = ask(served.url, path, content)
            assert status == 403 and "leads outside" in text and "# secret" not in text
    assert ask(served.url, "static/../server.py")[0] == 404
    assert json.loads(ask(served.url, "api/design/projects")[1]) == {"projects": []}
    assert sorted(tmp_path.iterdir()) == before
    assert (tmp_path / "secret.toml").read_text().endswith("# secret\n")


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("parts", 'parts = "../x.toml"\n' + PROJECT),
        ("array.offsets", PROJECT.replace("[taper]", 'Offsets = "../x.csv"\n[taper]')),
        ("taper.y.file", PROJECT + '[taper.y]\nmethod = "table"\nfile = "link.csv"\n'),
    ],
)
def test_a_project_cannot_name_a_file_outside(client_of, tmp_path, key, text):
    (work := tmp_path / "work").mkdir()
    (work / "link.csv").symlink_to(tmp_path / "x.csv")
    reply = client_of(work).post("design/edit", file="a.toml", text=text, saved=None, changes={})
    (problem,) = reply["problems"]
    assert problem["whole"].startswith(key) and "leads outside" in problem["whole"]
    assert reply["task"] is None


@pytest.mark.parametrize("inner", ["", "board"])
def test_no_file_is_written_through_a_link(client_of, tmp_path, inner):
    (work := tmp_path / "work").mkdir()
    (outside := tmp_path / "outside").mkdir()
    (work / "a.toml").write_text(PROJECT)
    link = work / "out" / f"a-{feednet.design(work / 'a.toml').fingerprint}" / inner
    link.parent.mkdir(parents=True)
    link.symlink_to(outside)
    client = client_of(work)
    end = client.finished(client.post("design/export", file="a.toml", text=PROJECT)["task"])
    assert "leads outside" in end["error"]["message"]
    assert not any(outside.iterdir())


def test_a_stored_design_cannot_name_a_board_after_a_path(tmp_path):
    laminate = '[substrate]\nmaterial = "RO4003C"\nheight = "0.508 mm"\n'
    (tmp_path / "a.toml").write_text(PROJECT.replace("= 4", "= 2") + laminate)
    content = feednet.design(tmp_path / "a.toml", with_yield=False).to_json()
    content["boards"][0]["name"] = "../../outside"
    (tmp_path / "design.json").write_text(json.dumps(content))
    with pytest.raises(feednet.InputError, match="is damaged: a board's name"):
        feednet.design(tmp_path / "design.json")


def test_an_oversized_upload_is_refused(served):
    padded = json.dumps(saving()).encode().ljust(LARGEST_UPLOAD + 1)
    status, text, _ = ask(served.url, "api/design/save", padded)
    assert status == 413 and "64 MB" in text
    # A far larger one is refused on its word, before any of it is sent.
    assert ask(served.url, "api/design/save", b"", **{"Content-Length": str(10**10)})[0] == 413
    assert not any(served.folder.iterdir())


def test_a_file_in_the_folder_runs_no_script(served):
    for name in ("a.html", "a.js"):
        (served.folder / name).write_text("<script>alert(1)</script>")
    assert ask(served.url, "file?name=a.html")[2]["Content-Security-Policy"].startswith("sandbox;")
    headers = ask(served.url, "file?name=a.js")[2]
    assert headers["Content-Type"] == "application/octet-stream"
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert "script-src 'self';" in ask(served.url, "")[2]["Content-Security-Policy"]


def test_it_listens_on_loopback_and_explains_a_port_in_use(served, tmp_path):
    assert served._server.socket.getsockname()[0] == "127.0.0.1"
    port = urlsplit(served.url).port
    with pytest.raises(feednet.InputError, match=f"Port {port} is in use"):
        feednet.serve(tmp_path, port=port, browser=False)
    served.close()
    socket.create_server(("127.0.0.1", port)).close()
    with pytest.raises(feednet.InputError, match="does not exist"):
        feednet.serve(tmp_path / "misspelt", browser=False)


def test_the_command_prints_its_address_and_stops_in_good_order(tmp_path):
    command = [sys.executable, "-m", "feednet", "serve", "--no-browser"]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, env=environment, **pipes) as server:
        try:
            settings = json.loads(ask(server.stdout.readline().strip(), "api/settings")[1])
        finally:
            server.send_signal(signal.SIGTERM)
        assert server.communicate(timeout=60)[1] == ""
    assert server.returncode == 0
    assert settings["folder"] == tmp_path.as_posix()
    assert not any(tmp_path.iterdir())
