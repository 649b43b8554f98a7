"""The page's routes, and the guard that keeps other sites out."""

import secrets
from collections.abc import Awaitable, Callable
from pathlib import Path
from urllib.parse import quote

import jinja2
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from cpdp.errors import InputError, unknown
from cpdp.job import limits
from cpdp.job.saving import save_profile
from cpdp.web.desks import Desk, Workers
from cpdp.web.drawings import ENDINGS, EXAMPLES, Drawings
from cpdp.web.fields import form, settings_of
from cpdp.web.state import State

FOLDERS = (Path(__file__).parent / "static", Path(__file__).parents[1] / "writers" / "pages")
MOST_DESKS = 16
MOST_STATE_BYTES = 2**20
_TYPES = {".js": "text/javascript", ".css": "text/css"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; "
    "frame-ancestors 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Guard(BaseHTTPMiddleware):
    """Another site's script must not use the page, be it by a name of its own that leads here."""

    async def dispatch(
        self, request: Request, call_next: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        host, port = request.headers.get("host", ""), request.scope["server"][1]
        is_ours = host in (f"127.0.0.1:{port}", f"localhost:{port}")
        is_ours &= request.headers.get("origin", f"http://{host}") == f"http://{host}"
        if request.url.path != "/":  # a link may lead to the page itself
            is_ours &= request.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        response = await call_next(request) if is_ours else PlainTextResponse("only for its own page", 403)
        response.headers.update(_HEADERS)
        return response


class Site:
    """Each new tab starts with the `given` drawings."""

    def __init__(self, folder: Path, given: list[Path]) -> None:
        self.drawings = Drawings(folder)
        self.workers = Workers()
        self.desks: dict[str, Desk] = {}
        self.first_state = State.model_validate({"drawings": list(map(self.drawings.add_file, given))})
        self.assets = {path.name: path for own in FOLDERS for path in own.iterdir() if path.suffix in _TYPES}
        self.examples = {path.name: path for path in sorted(EXAMPLES.iterdir())}
        routes = [
            Route("/", self.page),
            Route("/static/{name}", self.asset),
            Route("/form", self.form),
            Route("/machines", self.save_machine, methods=["POST"]),
            Route("/drawings", self.add_drawing, methods=["POST"]),
            Route("/orders", self.open_order, methods=["POST"]),
            Route("/desks", self.open_desk, methods=["POST"]),
            Route("/desks/{desk}", self.change, methods=["PUT"]),
            Route("/desks/{desk}/news", self.news),
            Route("/desks/{desk}/stop", self.stop, methods=["POST"]),
            Route("/desks/{desk}/download/{version:int}", self.download),
            Route("/desks/{desk}/order/{version:int}", self.save_order),
        ]
        self.app = Starlette(
            routes=routes, middleware=[Middleware(Guard)], exception_handlers={InputError: _refusal}
        )

    async def page(self, _: Request) -> Response:
        pages = jinja2.Environment(loader=jinja2.FileSystemLoader(FOLDERS), autoescape=True)
        return HTMLResponse(pages.get_template("page.html").render(endings=ENDINGS, examples=self.examples))

    async def asset(self, request: Request) -> Response:
        if (path := self.assets.get(request.path_params["name"])) is None:
            raise HTTPException(404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    async def form(self, _: Request) -> Response:
        return JSONResponse(form())

    async def save_machine(self, request: Request) -> Response:
        """Under the name in the query, with the values of a state."""
        settings = settings_of(State.parse(await _body(request)).values)
        name, taken = save_profile(request.query_params.get("name", ""), settings)
        return JSONResponse({"name": name, "taken": taken})

    async def add_drawing(self, request: Request) -> Response:
        if (example := request.query_params.get("example")) is None:
            return JSONResponse(
                await self.drawings.add_upload(request.query_params.get("name", ""), request.stream())
            )
        if example not in self.examples:
            raise unknown("example", example, self.examples)
        return JSONResponse(self.drawings.add_file(self.examples[example]))

    async def open_order(self, request: Request) -> Response:
        """The state for a saved order."""
        from cpdp.web.orders import unpacked

        archive = await _body(request, limits.FILE_BYTES)
        return JSONResponse((await run_in_threadpool(unpacked, archive, self.drawings)).model_dump())

    async def open_desk(self, request: Request) -> Response:
        """The one that the query names, after a reload; or a new one."""
        key = request.query_params.get("desk", "")
        if key not in self.desks:
            key = secrets.token_hex(16)
            self.desks[key] = Desk(self.drawings, self.workers, self.first_state)
        if len(self.desks) > MOST_DESKS:
            self.desks.pop(next(iter(self.desks))).close()
        desk = self.desks[key]
        return JSONResponse({"desk": key, "state": desk.state.model_dump(), "version": desk.version})

    def _desk(self, request: Request) -> Desk:
        """It becomes the last to be dropped."""
        key = request.path_params["desk"]
        if key not in self.desks:
            raise InputError("this tab is from an earlier start of cpdp open: load it again")
        self.desks[key] = self.desks.pop(key)
        return self.desks[key]

    async def change(self, request: Request) -> Response:
        return JSONResponse({"version": self._desk(request).change(State.parse(await _body(request)))})

    async def news(self, request: Request) -> Response:
        since = request.query_params.get("since", "")
        news = await run_in_threadpool(self._desk(request).news, int(since) if since.isdecimal() else 0)
        return Response(news, media_type="application/json")

    async def stop(self, request: Request) -> Response:
        self._desk(request).stop()
        return JSONResponse({})

    async def download(self, request: Request) -> Response:
        return _attachment(self._desk(request).download(request.path_params["version"]))

    async def save_order(self, request: Request) -> Response:
        return _attachment(await run_in_threadpool(self._desk(request).order, request.path_params["version"]))


def _attachment(file: tuple[str, bytes] | None) -> Response:
    if file is None:
        raise InputError("the settings have changed since that program was made")
    disposition = f"attachment; filename*=UTF-8''{quote(file[0], safe='', errors='replace')}"
    return Response(
        file[1], media_type="application/octet-stream", headers={"Content-Disposition": disposition}
    )


async def _body(request: Request, most: int = MOST_STATE_BYTES) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            raise HTTPException(413)
    return bytes(body)


async def _refusal(_: Request, error: Exception) -> Response:
    return JSONResponse({"error": str(error)}, 400)
