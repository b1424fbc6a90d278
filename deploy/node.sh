#!/usr/bin/env bash
# Runs one node of a Ray cluster in the foreground, with token authentication.
#   node.sh head PORT [options of `ray start`]
#   node.sh worker HOST:PORT [options of `ray start`]
set -euo pipefail

case "${1:-} $#" in
  "head 1" | "worker 1") role=() ;;
  head\ *) role=(--head --port "$2" --include-dashboard false) ;;
  worker\ *) role=(--address "$2") ;;
  *) role=() ;;
esac
if [ ${#role[@]} -eq 0 ]; then
  echo "usage: node.sh head PORT | worker HOST:PORT [options of ray start]" >&2
  exit 2
fi
shift 2

if [ -z "${RAY_AUTH_TOKEN:-}" ]; then
  export RAY_AUTH_TOKEN_PATH="${RAY_AUTH_TOKEN_PATH:-$HOME/.ray/auth_token}"
  if [ ! -s "$RAY_AUTH_TOKEN_PATH" ] || [ ! -r "$RAY_AUTH_TOKEN_PATH" ]; then
    echo "node.sh: no token can be read from $RAY_AUTH_TOKEN_PATH; see docs/cluster.md" >&2
    exit 2
  fi
fi
export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 RAY_ENABLE_UV_RUN_RUNTIME_ENV=0
# Ray sends one report to say that reports are off. This keeps it on the machine.
export RAY_USAGE_STATS_REPORT_URL="${RAY_USAGE_STATS_REPORT_URL:-http://127.0.0.1:1}"

# Without this file in its home folder, Ray asks metadata addresses which cloud it is on.
export BIDPLAN_CACHE="${BIDPLAN_CACHE:-$HOME/.cache/bidplan}"
export PYTHONUSERBASE="${PYTHONUSERBASE:-$HOME/.local}"
export HOME="${TMPDIR:-/tmp}/bidplan-node-$(id -u)"
mkdir -p -m 700 "$HOME"
if [ ! -O "$HOME" ] || [ -L "$HOME" ]; then
  echo "node.sh: $HOME belongs to someone else; set TMPDIR" >&2
  exit 2
fi
[ -s "$HOME/ray_bootstrap_config.yaml" ] || echo '{}' > "$HOME/ray_bootstrap_config.yaml"

exec ray start "${role[@]}" --block --disable-usage-stats "$@"
