"""A real Ray cluster of several nodes, on loopback and with token authentication."""

import json
import os
import shutil
import socket
import subprocess

import pytest
import yaml

import bidplan
from tests.conftest import ROOT
from tests.support.cluster import ANY_PORTS, COMPOSE, HEAD, Cluster
from tests.support.commands import Command


@pytest.fixture(scope="module")
def cluster():
    with Cluster() as cluster:
        cluster.add("head")
        yield cluster


@pytest.fixture(scope="module")
def workers(cluster):
    return [cluster.add("worker", cpus=2) for _ in range(2)]


def solving(cluster, program, *options, **variables):
    own = {name: value for name, value in cluster.environment.items() if name != "TMPDIR"}
    words = "solve", program, "--address", cluster.address, *options
    return Command(*words, within=cluster.inside, **own | variables)


def refusal(command):
    with command:
        assert command.finish() == 2
    assert "Traceback" not in command.stderr
    return command.stderr


def test_a_cluster_without_cpus_is_refused(cluster, hard_file):
    assert "too few CPUs: 0 in all" in refusal(solving(cluster, hard_file))


@pytest.mark.parametrize(("token", "words"), [("wrong", "was refused"), ("", "no authentication")])
def test_a_wrong_or_missing_token_is_named(cluster, hard_file, token, words):
    assert words in refusal(solving(cluster, hard_file, RAY_AUTH_TOKEN=token))


def test_a_node_with_another_release_is_named(cluster, workers, hard_file, tmp_path):
    shutil.copytree(ROOT / "bidplan", tmp_path / "bidplan")
    with (tmp_path / "bidplan" / "master" / "loop.py").open("a") as source:
        source.write("# changed\n")
    # The copy compiles its own kernels, and a solve whose time ends before any node has answered
    # returns its first plan.
    copy = {"PYTHONPATH": str(tmp_path), "PYTHONSAFEPATH": "1"}
    error = refusal(solving(cluster, hard_file, "--time-limit", 190, **copy))
    assert "version mismatch: the node" in error


def test_actors_run_on_each_node_and_survive_the_loss_of_one(cluster, workers, hard_file):
    first, second = workers
    with solving(cluster, hard_file, "--rounds", 6, "--time-limit", 150, "--json") as command:
        command.wait_for("running on Ray, on 2 nodes")
        assert [len(cluster.processes(node, "ray::Subproblem")) for node in (first, second)] == [
            2,
            2,
        ]
        assert command.finish() == 0
    result = json.loads(command.stdout)
    assert (result["run"]["bus"], result["run"]["rounds"], result["notes"]) == ("ray", 6, [])

    with solving(
        cluster, hard_file, "--rounds", 25, "--time-limit", 190, "--actors", 2, "--json"
    ) as command:
        command.wait_for("running on Ray, on 2 nodes")
        cluster.kill(second)
        assert command.finish() == 0
    result = bidplan.Result.model_validate_json(command.stdout)
    assert (result.run.stopped_by, "was lost" in result.notes[0]) == ("rounds", True)
    assert bidplan.check(bidplan.read(hard_file), result).feasible


def test_an_address_that_leads_nowhere_is_named(command, hard_file):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        code, _, err = command(
            "solve", hard_file, "--address", f"127.0.0.1:{closed.getsockname()[1]}"
        )
    assert (code, "cannot reach a Ray cluster at 127.0.0.1:" in err) == (2, True)
    assert "give the head's HOST:PORT" in command("solve", hard_file, "--address", "no-port")[2]


def test_the_slurm_script_solves_on_the_nodes_it_is_given(hard_file, tmp_path):
    """Stand-ins for Slurm's two commands put both nodes on this machine."""
    stand_ins = {
        "scontrol": f"echo {HEAD}; echo 127.0.0.3",
        "srun": 'shift 3; exec "$@" --node-ip-address 127.0.0.3',
    }
    for name, text in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    with Cluster() as empty:
        job = {
            "PATH": f"{tmp_path}{os.pathsep}{empty.environment['PATH']}",
            "SLURM_SUBMIT_DIR": str(ROOT),
            "SLURM_JOB_NODELIST": "two",
            "SLURM_CPUS_PER_TASK": "1",
            "SLURM_JOB_ID": "7",
            "BIDPLAN_NODE_OPTIONS": " ".join(["--node-ip-address", HEAD, *ANY_PORTS]),
        }
        options = hard_file, "--rounds", 3, "--time-limit", 150
        script = {"program": ROOT / "deploy/slurm.sh", "within": empty.inside}
        with Command(*options, **script, **empty.environment | job) as run:
            assert run.finish() == 0, run.stderr
    assert "running on Ray, on 2 nodes" in run.stderr
    assert run.stdout.startswith("Feasible plan")


def test_a_node_does_not_start_without_a_token(tmp_path):
    environment = {"HOME": str(tmp_path), "PATH": "/usr/bin:/bin"}  # and so without `ray`
    done = subprocess.run(
        [ROOT / "deploy/node.sh", "head", "1"], env=environment, capture_output=True
    )
    assert (done.returncode, b"no token" in done.stderr) == (2, True)


def test_the_deployments_publish_no_port_and_ask_for_a_token():
    for service in COMPOSE["services"].values():
        assert "ports" not in service
        assert service["environment"]["RAY_AUTH_TOKEN"].startswith("${RAY_AUTH_TOKEN:?")
    job = yaml.safe_load((ROOT / "deploy/rayjob.yaml").read_text())["spec"]["rayClusterSpec"]
    assert (job["authOptions"]["mode"], job["headGroupSpec"]["serviceType"]) == (
        "token",
        "ClusterIP",
    )
