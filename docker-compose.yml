# A private Airtnt network and a sample job. Its ether is worthless, and its
# attestation is simulated. See docs/researcher.md.
#
#   docker compose up
#   docker compose up --scale executor=10
#   AIRTNT_TARGET=prebuilt docker compose up --build    # from ./airtnt; pulls nothing

x-airtnt: &airtnt
  build:
    context: .
    target: ${AIRTNT_TARGET:-source}
  environment:
    AIRTNT_NETWORK: http://chain:8080/network.toml
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-checks: &checks
  interval: 2s
  timeout: 10s
  retries: 5
  start_period: 2m

services:
  # The dev chain with the contract, the faucet, the network file and the page.
  chain:
    <<: *airtnt
    command: [devnet, --dir=/data, --executors=0, --host=chain, --rpc-port=8545, --http-port=8080,
              --peer-port=4001, --bootstrap=/dns4/bootstrap/tcp/4001]
    ports: ["127.0.0.1:8080:8080", "127.0.0.1:8545:8545"]
    volumes: ["network:/data"]
    healthcheck:
      <<: *checks
      test: [CMD, airtnt, devnet, probe, "http://127.0.0.1:8080/healthz"]
    restart: on-failure

  # It shares the chain's volume, which holds the identity that the network file lists.
  bootstrap:
    <<: *airtnt
    command: [bootstrap, --listen=/ip4/0.0.0.0/tcp/4001, --announce=/dns4/bootstrap/tcp/4001, --public]
    volumes: ["network:/data"]
    depends_on:
      chain: {condition: service_healthy}
    healthcheck:
      <<: *checks
      test: [CMD, airtnt, devnet, probe, "tcp://127.0.0.1:4001"]
    restart: on-failure

  # Each replica takes the first free one of /data/executor-1, /data/executor-2, ...
  executor:
    <<: *airtnt
    command: [devnet, replica, --listen=/ip4/0.0.0.0/tcp/4001, --public, --price=0, --slots=4, --http=8080]
    deploy:
      replicas: 3
    volumes: ["executors:/data"]
    depends_on:
      bootstrap: {condition: service_healthy}
    healthcheck:
      <<: *checks
      test: [CMD, airtnt, devnet, probe, "http://127.0.0.1:8080/healthz"]
    restart: on-failure
    stop_grace_period: 2m # to finish a round and claim what is owed

  # For a job of your own: docker compose run --rm --no-deps job run life /examples/acorn.rle --cycles 100
  job:
    <<: *airtnt
    command: [run, life, /examples/acorn.rle, --cycles=5206, --output=/data/acorn.rle]
    volumes: ["requester:/data", "./examples:/examples:ro"]
    depends_on:
      executor: {condition: service_healthy}

volumes:
  network:
  executors:
  requester:
