"""Serving the explorer to this machine alone. The server keeps no settings: each request names its own."""

import contextlib
import os
import select
import threading
import webbrowser
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from typing import Any

from numba.core import event

from ldpc_codes.checks import as_count
from link.teach.activity import Activity
from link.teach.page import read_address, scene_part, templates, whole_page
from link.teach.views import VIEWS

HOST = "127.0.0.1"
_USUAL_PORTS = range(2718, 2818)
_ASSETS = {"/explorer.css": "text/css", "/explorer.js": "text/javascript"}
_ACTIVITY = Activity()


def serve(
    *, port: int | None = None, browser: bool = True, ready: Callable[[str], object] | None = None
) -> None:
    """Answer until Ctrl-C. Without a ``port``, it takes a free one. ``ready`` is told the page's address."""
    templates()
    with _listen(port) as server:
        address = f"http://{HOST}:{server.server_port}"
        if ready:
            ready(address)
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        threading.Thread(target=_warm_up, daemon=True).start()
        server.serve_forever()


class _Server(ThreadingHTTPServer):
    allow_reuse_address = os.name != "nt"  # On Windows it would take a port that is in use.
    request_queue_size = 64


def _listen(port: int | None) -> _Server:
    for candidate in _USUAL_PORTS if port is None else [as_count(port, "the port", most=65535)]:
        try:
            return _Server((HOST, candidate), _Handler)
        except OSError as error:
            reason = error.strerror or error
    advice = "choose one with port=..." if port is None else "choose another, or leave out port=..."
    raise OSError(f"cannot listen on port {candidate} ({reason}); {advice}")


def _warm_up() -> None:
    """Compile every view's kernels while the student reads, those of the first scenes first."""
    with event.install_listener("numba:compile", _ACTIVITY):
        for view in VIEWS.values():
            view.at()
        for view in VIEWS.values():
            view.rehearse()
    _ACTIVITY.compiling = False


class _Handler(BaseHTTPRequestHandler):
    def handle(self) -> None:
        with contextlib.suppress(ConnectionError):  # The student has left, or reloaded the page.
            super().handle()

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if path == "/":
            self._answer(whole_page(read_address(query)), "text/html")
        elif path == "/scene":
            self._scene(query)
        elif path == "/activity":
            self._answer(_ACTIVITY.words(query))
        elif path in _ASSETS:
            self._answer(files("link.teach").joinpath(f"assets{path}").read_text("utf-8"), _ASSETS[path])
        else:
            self._answer("There is no such page. The explorer is at /.", status=HTTPStatus.NOT_FOUND)

    def _scene(self, query: str) -> None:
        address = read_address(query)
        if address.complaints:
            self._answer(". ".join(address.complaints), status=HTTPStatus.BAD_REQUEST)
            return
        try:
            # A browser sends nothing after its request, so a readable socket is one that it has closed.
            with _ACTIVITY.making(query, lambda: bool(select.select([self.connection], [], [], 0)[0])):
                html = scene_part(address)
        except Exception as error:
            self._answer(str(error), status=HTTPStatus.INTERNAL_SERVER_ERROR)
            raise  # The terminal gets the traceback.
        self._answer(html, "text/html")

    def _answer(self, text: str, kind: str = "text/plain", status: HTTPStatus = HTTPStatus.OK) -> None:
        body = text.encode()
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not logged."""
