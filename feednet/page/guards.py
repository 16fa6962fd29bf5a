"""What keeps other sites, and other people on this computer, from driving the page.

The token is the first step of every path, so that scripts, pictures and downloads carry it alike.
A cookie would not do, as a browser sends it to every port of the same host.
"""

import secrets
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Response

LOOPBACK = "127.0.0.1"
LARGEST_UPLOAD = 64 * 2**20
"""Bytes in one request. A 17-port Touchstone file of 1,601 points has 15 MB."""

# Plotly sets styles from its script. No script but the page's own files ever runs.
_PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; connect-src 'self'; "
    "img-src 'self' data: blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
FILE_POLICY = (
    "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
)
"""For a file from the folder: it may hold anything, so it runs nothing and loads nothing."""


def guarded(app: WSGIApplication, token: str) -> WSGIApplication:
    def guard(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        given, slash, rest = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        if reason := _refusal(environ, given, token):
            return with_headers(Response(reason, 403, mimetype="text/plain"))(environ, start)
        return app(environ | {"SCRIPT_NAME": f"/{token}", "PATH_INFO": slash + rest}, start)

    return guard


def with_headers(response: Response) -> Response:
    response.headers.setdefault("Content-Security-Policy", _PAGE_POLICY)
    response.headers.setdefault("Cache-Control", "no-store")
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
    return response


def _refusal(environ: WSGIEnvironment, given: str, token: str) -> str | None:
    host, port = environ.get("HTTP_HOST", "").lower(), environ["SERVER_PORT"]
    if host not in (name + f":{port}" * (port != "80") for name in (LOOPBACK, "localhost")):
        return f"feednet answers only as {LOOPBACK}:{port}."
    if environ.get("HTTP_ORIGIN", f"http://{host}") != f"http://{host}":
        return "feednet answers only its own page."
    if not secrets.compare_digest(given.encode(), token.encode()):
        return "This address lacks the token. Open the whole address that `feednet serve` printed."
    return None
