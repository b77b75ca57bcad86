//go:build !edge

package node

import (
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/programs"
)

func beEnclave() error {
	conn, err := enclave.Connect()
	if err != nil {
		return err
	}
	return enclave.Serve(conn, attest.Simulator{}, programs.Load)
}
