"""The Design view's routes."""

from flask import Blueprint

routes = Blueprint("design", __name__, url_prefix="/api/design")
