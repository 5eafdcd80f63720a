"""The console's web application: one page, its state, and orders. See docs/console.md."""

import secrets
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import flask
from pydantic import BaseModel, Field, ValidationError
from werkzeug.exceptions import Forbidden, HTTPException, MisdirectedRequest, NotFound, Unauthorized

from amcts_ros.console.access import ListenAddress
from amcts_ros.console.desk import Desk, LossVerdict
from amcts_ros.console.pace import MAX_SPEED
from amcts_ros.core.errors import InputError, explain
from amcts_ros.core.validation import Model
from amcts_ros.mission.orders import Amendment

MAX_REQUEST_BYTES = 16_384
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

_Body = TypeVar("_Body", bound=BaseModel)


class _PaceChange(Model):
    speed: Annotated[float, Field(gt=0, le=MAX_SPEED)]
    paused: bool


def make_app(
    desk: Desk, page: Callable[[], str], identity: str, address: ListenAddress, token: str
) -> flask.Flask:
    """Anyone who can reach it may look. A page reloads if `identity` is not its own."""
    app, request = flask.Flask(__name__, static_folder=None), flask.request
    app.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES

    def client() -> str:
        return request.remote_addr or "unknown"

    @app.before_request
    def guard() -> None:
        if not address.answers_to(request.host):
            raise MisdirectedRequest("open the console by its address, or by this machine's name")
        if request.method != "POST":
            return
        if request.origin not in (None, f"http://{request.host}", f"https://{request.host}"):
            raise Forbidden("another site's page cannot give orders")
        offered = request.headers.get("Authorization", "").encode(errors="replace")
        if not secrets.compare_digest(offered, f"Bearer {token}".encode()):
            raise Unauthorized("orders need the token that the station printed as it started")

    @app.after_request
    def add_headers(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(HTTPException)
    def deny(error: HTTPException) -> Any:
        if request.method == "POST":
            desk.log.add("denied", client(), str(error.description))
        return {"error": error.description}, error.code

    @app.errorhandler(InputError)
    def reject(error: InputError) -> Any:
        desk.log.add("rejected", client(), str(error))
        return {"error": str(error)}, 422

    @app.get("/")
    def show_page() -> str:
        return page()

    @app.get("/state")
    def show_state() -> Any:
        return desk.state(request.args.get("revision", type=int)) | {"identity": identity}

    @app.post("/orders")
    def take_order() -> Any:
        desk.submit(order := _body(Amendment), client())
        return {"queued": order.title}, 202

    @app.post("/losses")
    def take_verdict() -> Any:
        desk.submit(verdict := _body(LossVerdict), client())
        return {"queued": verdict.title}, 202

    @app.post("/pace")
    def change_pace() -> Any:
        if desk.pace is None:
            raise NotFound("only a simulation has a pace")
        change = _body(_PaceChange)
        desk.pace.change(change.speed, paused=change.paused)
        return {}

    return app


def _body(model: type[_Body]) -> _Body:
    try:
        return model.model_validate_json(flask.request.get_data())
    except ValidationError as error:
        raise explain(error, model, "the order") from None
