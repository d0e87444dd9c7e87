"""Serve the page from this machine's disk alone."""

import os
import socket
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gridgame.experiments.dashboard.listening import is_local, is_welcome

# Solara reads these when it is first imported.
_SOLARA_SETTINGS = {
    "SOLARA_APP": "gridgame.experiments.dashboard.views.page",
    # In any other mode the page calls Solara's own site.
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_TELEMETRY_SERVER_USER_ID": "none",
    "SOLARA_ASSETS_PROXY": "true",
    # A lint of components, which would complain of Mesa's at every start.
    "SOLARA_CHECK_HOOKS": "off",
    # How long a game outlives a tab that vanished without saying so.
    "SOLARA_KERNEL_CULL_TIMEOUT": "30m",
    "SOLARA_THEME_TITLE": "gridgame",
    "SOLARA_THEME_VARIANT": "light",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_SHOW_BANNER": "false",
}
# The browser may load nothing from any other host. Vue compiles its templates with `eval`.
_CONTENT_POLICY = (
    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"
)


def serve(listener: socket.socket, cases: Mapping[str, str], on_ready: Callable[[], None]) -> None:
    """Run until interrupted. Solara's settings are global, so this is the process's only job."""
    os.environ.update(_SOLARA_SETTINGS)
    # Advice about embedding the page in other sites, which it refuses.
    warnings.filterwarnings("ignore", message="Cookies with samesite")
    from solara.server import settings
    from solara.server import starlette as solara_server

    from gridgame.experiments.dashboard.views import page

    page.CASES.update(cases)
    settings.assets.extra_locations = [str(Path(__file__).parent / "assets")]
    # Ahead of Solara's own route, which downloads whatever it does not find.
    scripts = Mount("/_solara/cdn", StaticFiles(directory=settings.assets.proxy_cache_dir))
    app = Starlette(routes=[scripts, *solara_server.routes], lifespan=solara_server.lifespan)
    guarded = _guarded(app, local_only=is_local(listener.getsockname()[0]))
    config = uvicorn.Config(guarded, log_level="error", lifespan="on", timeout_graceful_shutdown=2)
    # The socket already listens, so an early browser only waits.
    on_ready()
    uvicorn.Server(config).run(sockets=[listener])


def _guarded(app: ASGIApp, *, local_only: bool) -> ASGIApp:
    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = _CONTENT_POLICY
            await send(message)

        headers = Headers(raw=scope.get("headers", []))
        host, origin = headers.get("host", ""), headers.get("origin")
        if scope["type"] == "lifespan" or is_welcome(host, origin, local_only=local_only):
            await app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            refusal = PlainTextResponse("Open the address that `gridgame dashboard` printed.", 403)
            await refusal(scope, receive, send)

    return guarded
