"""Dask's web pages. They take no key, and show logs and errors to anyone on the machine."""

import secrets
from typing import Any

from distributed import Client
from distributed.http.routing import RoutingApplication
from distributed.http.utils import get_handlers
from tornado.routing import PathMatches, RuleRouter

NO_PAGES: dict[str, Any] = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}
"""Dask always opens its HTTP ports. With this configuration there is nothing behind them."""
_PAGES = [f"distributed.http.{name}" for name in ("scheduler.info", "scheduler.json", "statics")]


def open_dashboard(client: Client) -> str | None:
    """Serve the pages of a scheduler in this process, under an address that cannot be guessed.

    Returns that address, or None if the `dashboard` extra is not installed.
    """
    try:
        from distributed.dashboard.scheduler import connect
    except ImportError:
        return None
    scheduler, secret = client.cluster.scheduler, secrets.token_hex(16)
    server = scheduler.http_server

    async def serve() -> None:
        pages = RoutingApplication(get_handlers(scheduler, _PAGES, prefix=secret))
        connect(pages, server, scheduler, prefix=secret)
        # Dask's own site map, and its redirect from the root, would tell the secret.
        server.request_callback = RuleRouter([(PathMatches(f"/{secret}/.*"), pages)])

    client.sync(serve)
    return f"http://{server.address}:{server.port}/{secret}/status"
