"""A Bokeh server on the loopback address that answers two requests: the page and its WebSocket, with the token."""

import asyncio
import os
import secrets
import signal
import sys
import threading
import webbrowser
from contextlib import suppress
from typing import Any

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.resources import Resources
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import OutputTransform, RequestHandler

from seisdl.errors import InputError
from seisdl.viewer.page.page import Page
from seisdl.viewer.project import Project

ADDRESS = "127.0.0.1"
HOST_NAMES = (ADDRESS, "localhost")
PATHS = ("/", "/ws")
REFUSAL = "Refused. Open the whole address that seisdl-view printed, with its token."
HEADERS = {
    # Bokeh compiles its callbacks, which needs eval. The page can load nothing and send nothing elsewhere.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval' blob:; style-src 'unsafe-inline'; "
        "img-src data: blob:; connect-src 'self' data:; frame-ancestors 'none'; form-action 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
}


class Gate(BokehTornado):
    """Checks every request. Bokeh's routes to static files are never reached, since the page holds its scripts."""

    def __init__(self, application: Application, token: str) -> None:
        # Bokeh would compare origins with a fixed port, which a tunnel may change. `_admits` compares them instead.
        super().__init__(application, extra_websocket_origins=["*"], use_index=False, include_cookies=[])
        self._token = token
        self.add_transform(SafetyHeaders)

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> Any:
        if not self._admits(request):
            return self.get_handler_delegate(request, Refusal)
        return super().find_handler(request, **options)

    def resources(self, absolute_url: str | bool | None = None) -> Resources:
        return Resources(mode="inline", components=["bokeh", "bokeh-widgets"], log_level="warn")

    def log_request(self, handler: RequestHandler) -> None:
        """Log nothing, because each address holds the token."""

    def _admits(self, request: HTTPServerRequest) -> bool:
        offered = request.query_arguments.get("token", [b""])[0]
        own_origin = f"http://{request.host}"
        return (
            secrets.compare_digest(offered, self._token.encode())
            and request.path in PATHS
            and request.host_name in HOST_NAMES
            and request.headers.get("Origin", own_origin) == own_origin
        )


class Refusal(RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain")
        self.finish(REFUSAL)


class SafetyHeaders(OutputTransform):
    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        headers.update(HEADERS)
        return status_code, headers, chunk


def serve(project: Project) -> None:
    """Serve the project until Ctrl-C or SIGTERM."""
    try:
        asyncio.run(_serve(project))
    finally:
        project.training.cancel()
        project.training.wait()


async def _serve(project: Project) -> None:
    settings = project.settings
    try:
        sockets = bind_sockets(settings.port, ADDRESS)
    except OSError as error:
        raise InputError(f"port={settings.port}: {error.strerror}. Choose another, or 0 for any.") from error
    token = secrets.token_urlsafe(24)
    gate = Gate(Application(FunctionHandler(lambda document: Page(document, project).open())), token)
    http_server = HTTPServer(gate)
    http_server.add_sockets(sockets)
    BaseServer(IOLoop.current(), gate, http_server).start()

    terminated = asyncio.Event()
    with suppress(NotImplementedError):  # on Windows
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, terminated.set)
    address = f"http://{ADDRESS}:{sockets[0].getsockname()[1]}/?token={token}"
    print(address, flush=True)
    print(f"Picks are saved in {project.picks.folder}. Stop with Ctrl-C.", file=sys.stderr)
    if settings.browser and _has_screen():
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    await terminated.wait()


def _has_screen() -> bool:
    """Whether there is a display. Without one, Python would start a text browser in this terminal."""
    return sys.platform != "linux" or any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
