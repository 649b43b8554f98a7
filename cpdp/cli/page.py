"""`cpdp open`: a local page to drop a drawing on."""

import argparse
import os
import socket
import tempfile
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Any

from cpdp.errors import InputError

HOST = "127.0.0.1"


def register(commands: Any) -> None:
    text = "open a page in the browser, to cut or nest drawings"
    parser = commands.add_parser("open", help=text, description=text)
    parser.set_defaults(run=run)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="drawings to start with")
    parser.add_argument("--port", type=int, default=0, metavar="N", help="unset: any that is free")
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")


def run(args: argparse.Namespace) -> int:
    # Pydantic would search every installed package for plugins, which the page has no use for.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    import uvicorn

    from cpdp.web.app import Site

    with tempfile.TemporaryDirectory(prefix="cpdp-page-") as folder, _listening(args.port) as listener:
        site = Site(Path(folder), args.files)
        address = f"http://{HOST}:{listener.getsockname()[1]}/"
        site.workers.warm_up()
        print(f"The page is at {address} until you press Ctrl-C.", flush=True)
        if not args.no_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        with suppress(KeyboardInterrupt):
            uvicorn.Server(uvicorn.Config(site.app, log_level="error", ws="none")).run([listener])
    return 0


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except (OSError, OverflowError):
        raise InputError(
            f"the port {port} is taken, or is none: leave --port out for any that is free"
        ) from None
