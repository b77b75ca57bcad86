#!/bin/sh
# Builds airtnt-enclave into the current folder. The bytes depend only on the
# source and on the Go version in go.mod, so anyone can check a measurement.
set -eu

out=$PWD/airtnt-enclave
cd "$(dirname "$0")"

GOTOOLCHAIN=go$(sed -n 's/^go //p' ../../go.mod)
export GOTOOLCHAIN GOOS=linux GOARCH=amd64 GOAMD64=v1 CGO_ENABLED=0
export GOFLAGS=-mod=readonly GOWORK=off GOEXPERIMENT= GOFIPS140=off
go build -trimpath -buildvcs=false -ldflags='-s -w -buildid=' -o "$out" .
