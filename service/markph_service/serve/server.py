"""Serving the application over HTTP."""

import gc
import socket

import uvicorn

from markph.runtime.logs import log
from markph.runtime.settings import Settings
from markph_service.app import create_app
from markph_service.serve.listener import url_of


def run_api(settings: Settings, listener: socket.socket) -> None:
    """Serve until SIGTERM or SIGINT, then let the requests in hand finish."""
    app = create_app(settings)

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            gc.freeze()
            log("listening", url=url_of(listener))

        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            app.state.service.catalog.endings.close()
            await super().shutdown(sockets)

    config = uvicorn.Config(
        app,
        ws="none",
        lifespan="on",
        log_config=None,
        access_log=False,
        forwarded_allow_ips=list(settings.trusted_proxies) or None,
        server_header=False,
        timeout_keep_alive=65,
        timeout_graceful_shutdown=max(1, round(settings.drain_seconds)),
    )
    Server(config).run([listener])
