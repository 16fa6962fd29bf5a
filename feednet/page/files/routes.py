"""The Files view's routes."""

from flask import Blueprint

routes = Blueprint("files", __name__, url_prefix="/api/files")
