"""The Bench view's routes."""

from flask import Blueprint

routes = Blueprint("bench", __name__, url_prefix="/api/bench")
