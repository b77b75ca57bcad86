# The image is one static binary, run as an unprivileged user. Two targets make it:
#
#   docker build .                      compiles in Go's own image
#   docker build --target prebuilt .    takes ./airtnt, and pulls nothing. Use a Linux release's, or build it:
#                                       CGO_ENABLED=0 GOOS=linux go build -o airtnt ./cmd/airtnt
#
# docs/researcher.md says how far this file has been tested.

FROM scratch AS empty
WORKDIR /data

FROM scratch AS base
# A new volume takes its owner from the folder that it covers, and scratch has no chown.
COPY --from=empty --chown=65532:65532 /data /data
ENV PATH=/bin AIRTNT_HOME=/data TMPDIR=/data
USER 65532:65532
WORKDIR /data
ENTRYPOINT ["airtnt"]

# This comes before the Go image, since the old builder runs every stage up to its target.
FROM base AS prebuilt
COPY airtnt /bin/airtnt

FROM golang:1.26.8 AS compile
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags="-s -w" -o /out/airtnt ./cmd/airtnt

FROM base AS source
COPY --from=compile /out/airtnt /bin/airtnt
