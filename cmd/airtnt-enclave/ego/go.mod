// A module of its own, so that the main build never needs EGo or cgo.
module github.com/airtnt/airtnt/cmd/airtnt-enclave/ego

// The Go that this version of EGo brings. Build through stage.sh.
go 1.26.1

require (
	github.com/airtnt/airtnt v0.0.0
	github.com/edgelesssys/ego v1.9.0
)

replace github.com/airtnt/airtnt => ../../..
