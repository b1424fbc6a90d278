# A head and two workers. No port is published, and the network has no way out.
name: bidplan

x-node: &node
  image: bidplan
  init: true
  shm_size: 1gb
  environment:
    RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?set RAY_AUTH_TOKEN; see docs/cluster.md}
  networks: [cluster]

services:
  head:
    <<: *node
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: [bidplan-node, head, "6379", --num-cpus, "0", --object-store-memory, "500000000"]
    volumes: ["${PLANS:-.}:/plans"]
    working_dir: /plans
    healthcheck:
      test: [CMD, ray, health-check, --address, "head:6379"]
      interval: 5s
      start_period: 30s
  worker:
    <<: *node
    pull_policy: never
    command: [bidplan-node, worker, "head:6379", --num-cpus, "2", --object-store-memory, "500000000"]
    depends_on:
      head: {condition: service_healthy}
    restart: on-failure
    deploy: {replicas: 2}

networks:
  cluster: {internal: true}
