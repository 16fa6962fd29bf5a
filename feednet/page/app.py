"""The web application: its views, and how an error reaches the browser."""

import mimetypes
from typing import Any

from flask import Flask
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from feednet.page import shell
from feednet.page.bench.routes import routes as bench
from feednet.page.design.routes import routes as design
from feednet.page.files.routes import routes as files
from feednet.page.folder import OutsideError
from feednet.page.guards import LARGEST_UPLOAD, with_headers
from feednet.page.replies import Json, problem
from feednet.page.results.routes import routes as results
from feednet.page.workspace import Workspace


def create_app(workspace: Workspace) -> Flask:
    # Windows' registry may call a script plain text, and a browser then won't run it.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app = Flask(__name__)
    app.json = Json(app)
    app.config.update(MAX_CONTENT_LENGTH=LARGEST_UPLOAD, MAX_FORM_PARTS=5000)
    app.extensions["workspace"] = workspace
    for routes in (shell.routes, design, bench, files, results):
        app.register_blueprint(routes)
    app.after_request(with_headers)

    @app.errorhandler(Exception)
    def explain(error: Exception) -> tuple[dict[str, Any], int]:
        if isinstance(error, RequestEntityTooLarge):
            message = f"An upload may have up to {LARGEST_UPLOAD // 2**20} MB."
            return {"error": {"message": message}}, 413
        if isinstance(error, HTTPException):
            return {"error": {"message": error.description}}, error.code or 500
        # A user's slip is an answer and no failed request, which a browser would log as an error.
        status = 403 if isinstance(error, OutsideError) else 200
        return {"error": problem(error, workspace.folder)}, status

    return app
