"""Where the dashboard listens, and whom it answers."""

import errno
import ipaddress
import socket
from urllib.parse import urlsplit

from gridgame.market.base.errors import InputError


def listen(host: str, port: int) -> socket.socket:
    """Take the port, before the slow imports, so that a port in use is reported at once."""
    if not host.strip():
        raise InputError("--host is empty: give an address of this machine, such as 127.0.0.1")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise InputError(
                f"port {port} is already in use on {host}: stop the program that holds it, "
                "or choose another with --port (0 takes any free port)"
            ) from None
        raise InputError(f"cannot listen on {host}, port {port}: {error}") from None


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = "localhost"
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def is_local(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def is_welcome(host: str, origin: str | None, *, local_only: bool) -> bool:
    """Judge a request's Host and Origin, so that no other site in the browser can use the page."""
    try:
        if local_only and not is_local(urlsplit(f"//{host}").hostname or ""):
            return False
        return origin is None or urlsplit(origin).netloc == host
    except ValueError:
        return False
