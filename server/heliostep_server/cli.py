"""`heliostep serve`."""

import logging
import os
import signal
import threading
from pathlib import Path
from typing import Annotated

import typer

from heliostep.cli.terminal import Plugins, load_plugins
from heliostep.files import read_text
from heliostep_server.limits import Limits


def serve(
    host: Annotated[str, typer.Option(help="Anything but loopback needs TLS and a token.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any that is free.")] = 50051,
    tls_cert: Annotated[Path | None, typer.Option(help="The certificate chain, as PEM.")] = None,
    tls_key: Annotated[Path | None, typer.Option(help="Its private key, as PEM.")] = None,
    token_file: Annotated[Path | None, typer.Option(help="Holds the token; or set HELIOSTEP_TOKEN.")] = None,
    insecure: Annotated[bool, typer.Option("--insecure", help="Go without TLS or a token off loopback.")] = False,
    state_dir: Annotated[Path | None, typer.Option(help="Keep sessions here when idle, and over a restart.")] = None,
    max_sessions: Annotated[int, typer.Option(min=1, help="In memory at once.")] = Limits.sessions,
    idle_timeout: Annotated[
        float, typer.Option(min=0.1, help="Seconds until a session expires.")
    ] = Limits.idle_seconds,
    plugins: Plugins = None,
) -> None:
    """Serve units over gRPC, until interrupted."""
    from heliostep_server import server

    token = read_text(token_file, 1).strip() if token_file else os.environ.get("HELIOSTEP_TOKEN") or None
    access = server.Access(host, port, token, tls_cert, tls_key, insecure)
    load_plugins(plugins)
    for handler in logging.getLogger("heliostep").handlers:
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        # From another thread, since the event's lock may be held by the one that is interrupted.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    allowed = Limits(max_sessions, idle_timeout)
    server.serve(access, allowed, state_dir, stop, lambda address: print(f"Listening on {address}", flush=True))
