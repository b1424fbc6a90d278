"""The environments in which Ray runs. This is the one place that sets Ray's variables."""

import ipaddress
import os
import site
import sys
from pathlib import Path

HOME_PREFIX = "bidplan-"


def quiet_environment(home: Path) -> dict[str, str]:
    """This process's environment, changed so that a Ray started in it stays on loopback."""
    # Without this file in its home folder, Ray asks metadata addresses which cloud it is on,
    # even with usage statistics off. Its token is written to that folder too.
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    # Settings for a user's own cluster (its address, its token) must not reach this one.
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    return inherited | {
        "HOME": str(home),
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # selects loopback on Linux too
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        "PYTHONUSERBASE": site.getuserbase(),  # it would otherwise move with the home folder
        "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path),
        "OPENBLAS_NUM_THREADS": "1",
    }


def joining_environment(home: Path, host: str | None) -> dict[str, str]:
    """As quiet, but with the user's own settings and token for the cluster at `host`."""
    own = {name: value for name, value in os.environ.items() if name.startswith("RAY_")}
    token = Path.home() / ".ray" / "auth_token"
    found = {"RAY_AUTH_TOKEN_PATH": str(token)} if os.path.isfile(token) else {}
    defaults = {
        # Ray would otherwise try for minutes.
        "RAY_GCS_SERVER_REQUEST_TIMEOUT_SECONDS": "4",
        "RAY_NUM_REDIS_GET_RETRIES": "2",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0" if _is_loopback(host) else "1",
    }
    return quiet_environment(home) | defaults | found | own


def _is_loopback(host: str | None) -> bool:
    try:
        return ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return host == "localhost"
