# From the root of the repository: docker build -f deploy/Dockerfile -t bidplan .
FROM python:3.11-slim

# KubeRay probes its pods with wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md /source/
COPY bidplan /source/bidplan
COPY deploy/node.sh /usr/local/bin/bidplan-node
# A RayJob is submitted through Ray's job server, which only this extra has.
RUN pip install --no-cache-dir /source "ray[default]" && rm -rf /source

RUN useradd --create-home --uid 1000 planner
USER planner
WORKDIR /home/planner
# KubeRay runs `ray start` itself, so the image has the settings of node.sh too.
RUN echo '{}' > ray_bootstrap_config.yaml
ENV RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:1

CMD ["bidplan", "--help"]
