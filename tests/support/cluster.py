"""A Ray cluster of several nodes, started by the commands that `deploy/` runs.

It lives in a network namespace of its own, which has loopback and no route. A node of a cluster
listens on every address that it has, and here none leads anywhere.
"""

import contextlib
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import pytest
import yaml

from bidplan.bus.private_ray import quiet_environment
from bidplan.scheduling.jit import cache_root
from tests.conftest import ROOT

COMPOSE = yaml.safe_load((ROOT / "deploy" / "compose.yaml").read_text())
# Ray would replace 127.0.0.1 by an outward address.
HEAD = "127.0.0.2"
# The nodes share one host, so they cannot all have the usual ports.
ANY_PORTS = ["--min-worker-port", "0", "--max-worker-port", "0"]

_HOLD = """
import fcntl, socket, struct, sys
fcntl.ioctl(socket.socket(), 0x8914, struct.pack("16sH22x", b"lo", 0x41))  # SIOCSIFFLAGS: up
print(*(name for _, name in socket.if_nameindex()), flush=True)
sys.stdin.read()
"""


class Cluster:
    address = f"{HEAD}:6379"

    def __init__(self):
        if not (shutil.which("unshare") and shutil.which("nsenter")):
            pytest.skip("a test cluster needs unshare and nsenter")
        user = ["--map-root-user"] * (os.getuid() != 0)
        self._holder = subprocess.Popen(
            ["unshare", "--net", *user, sys.executable, "-c", _HOLD],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        if "lo" not in self._holder.stdout.readline().split():
            pytest.skip("this user cannot make a network namespace")
        self.inside = ["nsenter", "--net", "--target", str(self._holder.pid)]
        self.inside += ["--user", "--preserve-credentials"] * len(user)
        self.nodes = []
        self.folder = Path(tempfile.mkdtemp(prefix="ray", dir="/tmp"))  # socket paths are short
        self.environment = quiet_environment(self.folder) | {
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1",  # without it Ray refuses a second node
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:1",
            "RAY_TMPDIR": str(self.folder),
            "TMPDIR": str(self.folder),
            "BIDPLAN_CACHE": str(cache_root()),
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "SPT_NOENV": "1",
        }

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for node in self.nodes:
            self.kill(node)
        self._holder.communicate()
        shutil.rmtree(self.folder, ignore_errors=True)

    def add(self, service, cpus=None):
        """Runs the command of a service of the Compose file, and waits until its node is up."""
        swaps = {"bidplan-node": str(ROOT / "deploy/node.sh"), "head:6379": self.address}
        command = [swaps.get(word, word) for word in COMPOSE["services"][service]["command"]]
        command += [] if cpus is None else ["--num-cpus", str(cpus)]
        command += ["--node-ip-address", f"127.0.0.{2 + len(self.nodes)}", *ANY_PORTS]
        log = self.folder / f"node{len(self.nodes)}.log"
        with log.open("w") as output:
            node = subprocess.Popen(
                [*self.inside, *command], env=self.environment, stdout=output, stderr=output
            )
        self.nodes.append(node)
        for _ in range(1200):
            if "--block" in log.read_text() or node.poll() is not None:
                break
            time.sleep(0.1)
        assert "Ray runtime started" in log.read_text(), log.read_text()
        return node

    def processes(self, node, title=""):
        found = []
        for process in psutil.Process(node.pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                found += [process] * (title in " ".join(process.cmdline()))
        return found

    def kill(self, node):
        """As when its machine loses power."""
        if node.poll() is None:
            for process in [*self.processes(node), node]:
                with contextlib.suppress(psutil.Error):
                    process.kill()
            node.wait()
