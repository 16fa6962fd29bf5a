from contextlib import ExitStack

import pytest
from browser import CHROMIUM, DRIVER, Tab, start_chromium

import feednet
from feednet.page.app import create_app
from feednet.page.workspace import Workspace


@pytest.fixture(scope="session")
def chromium():
    if not (CHROMIUM and DRIVER):
        pytest.skip("Chromium and its driver are not installed")
    driver = start_chromium()
    yield driver
    driver.quit()


@pytest.fixture
def open_page(chromium, tmp_path_factory):
    """Serve a project or a folder and open it. A console error or a foreign request fails."""
    tabs = []
    with ExitStack() as servers:

        def open_(project, view="design"):
            served = servers.enter_context(feednet.serve(project, browser=False))
            tabs.append(Tab(chromium, served, tmp_path_factory.mktemp("downloads"), view))
            return tabs[-1]

        yield open_
        faults = [fault for tab in tabs for fault in tab.faults()]
        chromium.get("about:blank")
    for log in ("browser", "performance"):
        chromium.get_log(log)
    assert not faults


class Client:
    """The routes without a browser or a socket."""

    def __init__(self, project):
        self.workspace = Workspace(project)
        self.http = create_app(self.workspace).test_client()

    def get(self, path, **query):
        return self.http.get(f"/api/{path}", query_string=query).json

    def post(self, path, **content):
        return self.http.post(f"/api/{path}", json=content).json

    def finished(self, task):
        """All of a task's parts, and its state."""
        self.workspace.tasks.get(task).wait()
        news = self.get(f"tasks/{task}")
        return news["parts"] | {"state": news["state"]}


@pytest.fixture
def client_of():
    with ExitStack() as stack:

        def make(project):
            client = Client(project)
            stack.callback(client.workspace.close)
            return client

        yield make
