//go:build !edge

package node

import (
	"os"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/liar"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/programs"
)

func beEnclave() error {
	conn, err := enclave.Connect()
	if err != nil {
		return err
	}
	load := program.Loader(programs.Load)
	if name := os.Getenv(liar.Variable); name != "" {
		lie, err := liar.Parse(name)
		if err != nil {
			return err
		}
		load = lie.Wrap(load)
	}
	return enclave.Serve(conn, attest.Simulator{}, load)
}
