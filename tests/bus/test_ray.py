"""Ray, started only through the product's own quiet environment."""

import ipaddress
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import bidplan
from bidplan.bus import keeper
from bidplan.bus.private_ray import HOME_PREFIX, quiet_environment
from bidplan.driver import session
from tests.conftest import ROOT
from tests.support.commands import Command
from tests.support.programs import crowded


def named(processes, title):
    return [process for process in processes if title in " ".join(process.cmdline())]


def is_loopback(host):
    address = ipaddress.ip_address(host)
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def test_the_quiet_environment_has_every_setting_and_none_of_the_users(tmp_path, monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "a-cluster-of-the-users")
    monkeypatch.setenv("RAY_AUTH_MODE", "disabled")
    before = dict(os.environ)
    environment = quiet_environment(tmp_path)
    assert {name: value for name, value in environment.items() if name.startswith("RAY_")} == {
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    }
    assert (Path(environment["HOME"]) / "ray_bootstrap_config.yaml").read_text() == "{}"
    assert dict(os.environ) == before


def test_the_keeper_refuses_any_other_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    with pytest.raises(SystemExit):
        keeper.private_home()


def test_ray_stays_on_loopback_and_ctrl_c_keeps_the_plan(hard_file, tmp_path):
    out = tmp_path / "plan.json"
    with Command("solve", hard_file, "--time-limit", 150, "--actors", 2, "--out", out) as command:
        processes = command.wait_for("running on Ray")
        assert len(named(processes, "ray::Subproblem")) == 2
        assert len(named(processes, "ray::Master")) == 1
        sockets = [each for process in processes for each in process.net_connections("inet")]
        assert any(each.status == psutil.CONN_LISTEN for each in sockets)
        assert all(
            is_loopback(end.ip) for each in sockets for end in (each.laddr, each.raddr) if end
        )
        home = Path(named(processes, "raylet/raylet")[0].environ()["HOME"])
        assert (home / "ray_bootstrap_config.yaml").is_file()
        assert (home / ".ray" / "auth_token").is_file()

        command.process.send_signal(signal.SIGINT)
        assert command.finish() == 130
        assert command.processes() == []
        assert not home.exists()
    result = json.loads(out.read_text())
    assert (result["status"], result["run"]["stopped_by"]) == ("feasible", "interrupt")
    assert bidplan.check(bidplan.read(hard_file), out).objective == result["objective"]


def test_sigterm_while_ray_starts_keeps_the_plan(hard_file):
    with Command("solve", hard_file, "--time-limit", 150, "--json") as command:
        command.wait_for("starting Ray")
        time.sleep(2)
        command.processes()
        command.process.terminate()
        assert command.finish() == 143
        assert command.processes() == []
    assert json.loads(command.stdout)["status"] == "feasible"


def test_a_killed_command_leaves_no_process(hard_file):
    with Command("solve", hard_file, "--time-limit", 150) as command:
        processes = command.wait_for("running on Ray")
        command.process.kill()
        command.process.wait()
        psutil.wait_procs(processes, timeout=10)
        assert command.processes() == []


def test_a_lost_actor_and_a_lost_master_are_replaced(hard_file):
    with Command(
        "solve", hard_file, "--time-limit", 190, "--rounds", 25, "--actors", 2, "--json"
    ) as command:
        processes = command.wait_for("running on Ray")
        named(processes, "ray::Subproblem")[0].kill()
        command.wait_for("was lost")
        named(command.processes(), "ray::Master")[0].kill()
        assert command.finish() == 0
    result = json.loads(command.stdout)
    assert (result["status"], result["run"]["stopped_by"]) == ("feasible", "rounds")
    assert "subproblem actor" in result["notes"][0]
    assert "master actor" in result["notes"][1]


def test_both_buses_give_the_same_plan_and_the_callers_settings_stay():
    program = crowded(4, 12)
    before = dict(os.environ), signal.getsignal(signal.SIGTERM)
    on_ray, inline = (
        bidplan.solve(program, 200, bus=bus, rounds=9, seed=3) for bus in ("ray", "inline")
    )
    assert (on_ray.run.bus, inline.run.bus) == ("ray", "inline")
    assert (on_ray.activities, on_ray.bound) == (inline.activities, inline.bound)
    assert (dict(os.environ), signal.getsignal(signal.SIGTERM)) == before
    assert "ray" not in sys.modules


def test_auto_goes_on_in_process_if_ray_cannot_start(monkeypatch):
    class Broken(session.RayBus):
        def __init__(self, address, count):
            pass

        def start(self, count, exact):
            raise session.BusError("Ray failed: no room")

        def close(self):
            pass

    monkeypatch.setattr(session, "RayBus", Broken)
    result = bidplan.solve(crowded(), 200, rounds=3)
    assert (result.status, result.run.bus, result.run.rounds) == ("feasible", "inline", 3)
    assert result.notes == ("Ray failed: no room; going on in this process",)
    with pytest.raises(bidplan.InputError, match="--bus inline"):
        bidplan.solve(crowded(), 200, bus="ray")


def test_more_actors_than_memory_holds_are_refused(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10**9))
    with pytest.raises(bidplan.InputError, match="41 Ray actors need"):
        bidplan.solve(crowded(), 200, bus="ray", actors=40)


def test_a_callers_session_is_used_and_left_running_and_agrees_with_brute_force():
    with tempfile.TemporaryDirectory(prefix=HOME_PREFIX, dir="/tmp") as home:
        done = subprocess.run(
            [sys.executable, "-m", "tests.bus.in_callers_session"],
            env=quiet_environment(Path(home)),
            cwd=ROOT,
            capture_output=True,
            text=True,
            timeout=400,
        )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("agrees") == 4


def test_the_example_of_a_users_price_rule_runs_on_ray():
    with Command(script=ROOT / "examples" / "own_price_rule.py") as command:
        assert command.finish() == 0, command.stderr
    dearest = [float(line.split()[-3]) for line in command.stdout.splitlines()[1:]]
    assert command.stdout.startswith(("feasible", "optimal"))
    assert max(dearest) > 0
