"""Start the desk on the loopback address."""

import os
import secrets
import socket
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files

import uvicorn
from fastapi import FastAPI, Response
from fastapi import Request as Call
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse
from starlette.exceptions import HTTPException

import tdrs
from tdrs.desk import changing, page_routes, past_routes, reading
from tdrs.desk.consequences import span_of_piece
from tdrs.desk.desk import Desk
from tdrs.desk.guard import MODULES_PATH, Guard, policy_for
from tdrs.desk.schemas import MovedOut, Objection, Refusal
from tdrs.desk.wording import in_desk_words
from tdrs.operations.moves.move import MoveRefused
from tdrs.project.project import Project
from tdrs.project.saved import Conflict
from tdrs.project.state import State
from tdrs.support.budget import in_thread
from tdrs.support.errors import Fault, InputError, option, refusal, require_between
from tdrs.support.wording import SCREENFUL
from tdrs.web import page as web_page
from tdrs.web.page import modules_in

LOOPBACK = "127.0.0.1"
LARGEST_PORT = 65_535
ASSETS = files("tdrs.desk") / "assets"
MODULES = {"web": modules_in(web_page.ASSETS), "desk": modules_in(ASSETS)}


def serve_desk(project: Project, port: int = 0, ready: Callable[[str], object] = print) -> None:
    """Serve the desk, a web page for editing a project, on the loopback address until Ctrl-C. See docs/desk.md.

    Args:
        project: The project.
        port: The port. With 0, a free one is chosen.
        ready: A function that receives the address, with its access token, as soon as it can be opened.

    Raises:
        InputError: The port is out of range or cannot be used.
    """
    require_between(option("port"), port, 0, LARGEST_PORT)
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise refusal(
            f"port {port} cannot be used: {os.strerror(error.errno or 0)}", "Choose another, or leave it out."
        ) from None
    with listener, suppress(KeyboardInterrupt):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        desk, token, port = Desk(project), secrets.token_urlsafe(24), listener.getsockname()[1]
        markup = {name: (ASSETS / f"{name}.html").read_text("utf-8") for name in ("tools", "extras")}
        imports = {f"{folder}/": f"{MODULES_PATH}{folder}/" for folder in MODULES}
        html = web_page.page(imports, "desk/main.js", (ASSETS / "desk.css").read_text("utf-8"), **markup)
        app = Guard(application(desk, html), port, token, policy_for(html))
        config = uvicorn.Config(app, log_level="warning", lifespan="off", ws="none", proxy_headers=False)
        in_thread(desk.current, daemon=True)  # The project is read while the browser starts.
        ready(f"http://{LOOPBACK}:{port}/?token={token}")
        try:
            uvicorn.Server(config).run([listener])
        finally:
            desk.discard_search()


def application(desk: Desk, html: str) -> FastAPI:
    app = FastAPI(title="tdrs desk", version=tdrs.__version__, docs_url=None, redoc_url=None)
    app.state.desk = desk
    for router in (reading.router, changing.router, page_routes.router, past_routes.router):
        app.include_router(router, prefix="/api", responses={"4XX": {"model": Refusal}})

    @app.get("/", include_in_schema=False)
    def the_page() -> HTMLResponse:
        return HTMLResponse(html)

    @app.get(MODULES_PATH + "{folder}/{name}", include_in_schema=False)
    async def module(folder: str, name: str) -> Response:
        if name not in MODULES.get(folder, ()):
            raise HTTPException(404)
        return Response(MODULES[folder][name].read_bytes(), media_type="text/javascript")

    @app.exception_handler(HTTPException)
    def not_here(call: Call, error: HTTPException) -> JSONResponse:
        return _answer([Objection(message=f"{error.detail}.", field=None)], error.status_code)

    @app.exception_handler(InputError)
    def refused(call: Call, error: InputError) -> JSONResponse:
        errors = [_objection(fault) for fault in error.faults[:SCREENFUL]]
        if isinstance(error, MoveRefused):
            errors[0] = _with_offers(errors[0], error, desk.current())
        return _answer(errors, 409 if isinstance(error, Conflict) else 422)

    @app.exception_handler(RequestValidationError)
    def malformed(call: Call, error: RequestValidationError) -> JSONResponse:
        places = [(str(one["loc"][min(1, len(one["loc"]) - 1)]), one["msg"]) for one in error.errors()]
        return _answer([Objection(message=f"{name}: {cause}.", field=name) for name, cause in places], 422)

    return app


def _answer(errors: list[Objection], status: int) -> JSONResponse:
    return JSONResponse(Refusal(errors=errors).model_dump(), status)


def _objection(fault: Fault) -> Objection:
    """A fault in one of the project's files is in no field of the form."""
    text = in_desk_words(str(fault))
    if fault.file:
        return Objection(message=text, field=None, code=fault.code)
    return Objection(message=text[0].upper() + text[1:], field=fault.field or None, code=fault.code)


def _with_offers(objection: Objection, refused: MoveRefused, state: State) -> Objection:
    ids = {one.piece: one.id for one in state.bookings} if refused.together else {}
    together = [
        MovedOut(booking=ids[old], **span_of_piece(new).model_dump()) for old, new in refused.together if old in ids
    ]
    blockers, nearest = (list(map(span_of_piece, pieces)) for pieces in (refused.blockers, refused.nearest))
    offers = {"brief": in_desk_words(refused.brief), "blockers": blockers, "nearest": nearest, "together": together}
    return objection.model_copy(update=offers)
