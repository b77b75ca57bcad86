# Builds, signs and measures the EGo enclave. This recipe has not been run: see
# docs/attestation.md. From the top of the repository:
#
#   docker build -f cmd/airtnt-enclave/ego/Dockerfile --output enclave-build .

# The image's version must be the one that go.mod requires.
FROM ghcr.io/edgelesssys/ego-dev:v1.9.0 AS build

# Fail if EGo's Go is too old, rather than switch to one that lacks its patches.
ENV GOTOOLCHAIN=local
COPY . /repository
RUN GO=ego-go /repository/cmd/airtnt-enclave/ego/stage.sh /src
WORKDIR /src/cmd/airtnt-enclave/ego

# Tidying writes go.sum for the pinned versions, checked against Go's checksum database.
RUN ego-go mod tidy \
 && ego-go build -trimpath -buildvcs=false -o airtnt-enclave .

# Signing makes a throwaway key. Requesters trust the measurement, not the signer.
RUN ego sign enclave.json \
 && ego uniqueid airtnt-enclave > measurement.txt

FROM scratch
COPY --from=build /src/cmd/airtnt-enclave/ego/airtnt-enclave /src/cmd/airtnt-enclave/ego/measurement.txt /
