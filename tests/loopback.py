"""Keeps the tests on this machine: no test, and no process that a test starts, can reach a public service."""

import ipaddress
import os
import socket
import sys

SERVICE_VARIABLES = [f"UNGAUGED_{name}_URL" for name in ("USGS", "ECCC", "HUBEAU", "COPERNICUS", "CHELSA")]

# The port is held but never listened on, so it refuses every connection, and no other program can take it.
_closed = socket.socket()
_closed.bind(("127.0.0.1", 0))
CLOSED_ADDRESS = f"http://127.0.0.1:{_closed.getsockname()[1]}"


class LeftLoopbackError(RuntimeError):
    """Not an OSError, so that no retry loop can mistake it for a network that is down."""


def confine():
    """Refuse connections and name look-ups off loopback, and give child processes only loopback addresses."""
    sys.addaudithook(_refuse_other_hosts)
    os.environ.update(dict.fromkeys(SERVICE_VARIABLES, CLOSED_ADDRESS))
    os.environ.pop("UNGAUGED_USGS_KEY", None)
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = "127.0.0.1,localhost"


def _refuse_other_hosts(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.sendmsg"):
        address = arguments[1]
        host = address[0] if isinstance(address, tuple) else None  # Anything else is a local socket's path.
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        host = arguments[0]
    else:
        return
    if host and not _is_loopback(os.fsdecode(host)):
        raise LeftLoopbackError(f"A test tried to reach {host}. Tests may use only loopback.")


def _is_loopback(host):
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
