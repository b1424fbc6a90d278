"""Joins a running cluster, or says within seconds why that cannot be done."""

import os
import re
import socket
import threading
from collections.abc import Callable
from urllib.parse import urlsplit

from bidplan.bus import BusError

_CONNECT_SECONDS, _JOIN_SECONDS = 3, 15
_FROM_A_NODE = (
    "run bidplan on a node of the cluster; "
    "`ray start --address HOST:PORT --num-cpus 0` makes this machine one"
)
_GIVE_TOKEN = "put the cluster's token in RAY_AUTH_TOKEN, or its file's name in RAY_AUTH_TOKEN_PATH"


def reached(address: str) -> str | None:
    """The host of an address at which something listens, or None for 'auto'."""
    if address == "auto":
        return None
    if "://" in address:
        raise BusError(f"cannot join {address}: give the head's HOST:PORT, and {_FROM_A_NODE}")
    try:
        parts = urlsplit(f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not (host and port):
        raise BusError(f"cannot join '{address}': give the head's HOST:PORT, or 'auto'")
    try:
        socket.create_connection((host, port), _CONNECT_SECONDS).close()
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise BusError(f"cannot reach a Ray cluster at {address}: {cause}") from None
    return host


def join(address: str, give_up: Callable[[BusError], object]) -> None:
    """In the keeper. Ray's start cannot be interrupted, so a timer answers in its place."""
    import ray

    silent = f"{address} did not answer as a Ray cluster within {_JOIN_SECONDS} s"
    timer = threading.Timer(_JOIN_SECONDS, give_up, [BusError(silent)])
    timer.start()
    try:
        ray.init(address=address, log_to_driver=False)
    except Exception as error:
        raise BusError(f"cannot join the Ray cluster at {address}: {explained(error)}") from None
    finally:
        timer.cancel()


def explained(error: BaseException) -> str:
    """What Ray's error means, and what to do about it."""
    text = f"{type(error).__name__}: {error} {error.__cause__ or ''}"
    if "Version mismatch" in text:
        theirs, ours = re.findall(r"Ray: (\S+)\s+Python: (\S+)", text)[:2]
        return (
            f"version mismatch: it runs Ray {theirs[0]} on Python {theirs[1]}, and this is "
            f"Ray {ours[0]} on Python {ours[1]}; install the same on both"
        )
    if re.search("(?i)authenticat|AuthToken", text):
        given = os.environ.get("RAY_AUTH_TOKEN") or os.environ.get("RAY_AUTH_TOKEN_PATH")
        cause = "the authentication token was refused" if given else "no authentication token"
        return f"{cause}; {_GIVE_TOKEN}"
    if "No node info found" in text:
        return f"this machine is not part of it; {_FROM_A_NODE}"
    if "Could not find any running Ray" in text:
        return "none is running on this machine"
    return (
        "nothing there answers as Ray's head" if "ConnectionError" in text else text.split("\n")[0]
    )
