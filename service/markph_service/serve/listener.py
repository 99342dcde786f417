"""The socket that the API listens on."""

import ipaddress
import socket

from markph.runtime.settings import Settings, SettingsError

DESCRIPTOR_VARIABLE = "_MARKPH_LISTENER"
"""How `markph serve` hands its socket to each API process that it starts."""


def bind(settings: Settings) -> socket.socket:
    """Take the port, refusing to open a service with no keys to the network by accident."""
    try:
        found = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise SettingsError(f"The host {settings.host!r} is no address of this machine.") from None
    family, kind, protocol, _, address = min(found, key=lambda entry: entry[0])
    is_open = not (settings.tenants_by_key() or settings.allow_anonymous)
    if is_open and not ipaddress.ip_address(address[0]).is_loopback:
        raise SettingsError(
            f"Anyone who can reach {settings.host} could read every trial. Set MARKPH_API_KEYS, "
            "or MARKPH_ALLOW_ANONYMOUS=true if something else limits who can connect."
        )
    listener = socket.socket(family, kind, protocol)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind(address)
    except OSError as error:
        listener.close()
        raise SettingsError(
            f"Cannot listen on {settings.host} port {settings.port}: {error.strerror}. "
            "Choose another with --host or --port."
        ) from None
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
