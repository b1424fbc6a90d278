#!/usr/bin/env bash
# From the root of the repository, with bidplan on the PATH of every node:
#   sbatch deploy/slurm.sh PROGRAM [options of `bidplan solve`]
#SBATCH --job-name=bidplan
#SBATCH --nodes=3
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=1G
#SBATCH --time=00:30:00
#SBATCH --signal=B:TERM@30
#SBATCH --no-kill
set -euo pipefail

# Slurm runs a copy of this script, so the other one is found from where it was submitted.
node="$SLURM_SUBMIT_DIR/deploy/node.sh"
names=($(scontrol show hostnames "$SLURM_JOB_NODELIST"))
port="${BIDPLAN_PORT:-$((20000 + SLURM_JOB_ID % 10000))}"
address="${names[0]}:$port"
size=(--num-cpus "$SLURM_CPUS_PER_TASK" --object-store-memory 200000000 ${BIDPLAN_NODE_OPTIONS:-})

RAY_AUTH_TOKEN="$(python -c 'import secrets; print(secrets.token_hex(32))')"
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token
trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT

# Waits until the cluster has that many nodes.
await() {
  for _ in $(seq 120); do
    status="$(timeout 10 python -c "
import sys
from ray._raylet import GcsClient
print(len(GcsClient(address=sys.argv[1]).get_all_node_info()))" "$address" 2>/dev/null || true)"
    [ "${status##*$'\n'}" = "$1" ] && return
    [ "$(jobs -pr | wc -l)" -eq "$1" ] || break  # a node has ended
    sleep 1
  done
  echo "slurm.sh: $1 Ray nodes did not start" >&2
  exit 1
}

# The script runs on the first node, which becomes the head.
"$node" head "$port" "${size[@]}" >&2 &
await 1
for name in "${names[@]:1}"; do
  srun --nodes=1 --ntasks=1 --nodelist="$name" "$node" worker "$address" "${size[@]}" >&2 &
done
await "${#names[@]}"

bidplan solve "$@" --address "$address" &
solve=$!
# Shortly before Slurm's limit, SIGTERM makes bidplan write its best plan.
trap 'kill -TERM "$solve"; wait "$solve"' TERM
wait "$solve"
