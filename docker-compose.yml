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

  # A WASI command, which reads a folder as /in, and writes results to /out. For your own:
  #   AIRTNT_COMMAND=./mine.wasm AIRTNT_FOLDER=./data docker compose up --no-deps job
  job:
    <<: *airtnt
    command: [run, /command.wasm, "--dir=/in::/in", "--out-dir=/data/results::/out"]
    volumes:
      - requester:/data
      - ./examples:/examples:ro
      # In the short form, a mistyped path would be made as an empty folder.
      - {type: bind, read_only: true, target: /command.wasm, source: "${AIRTNT_COMMAND:-./examples/wordcount/wordcount.wasm}"}
      - {type: bind, read_only: true, target: /in, source: "${AIRTNT_FOLDER:-./docs}"}
    depends_on:
      executor: {condition: service_healthy}

volumes:
  network:
  executors:
  requester:
