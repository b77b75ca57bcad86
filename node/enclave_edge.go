//go:build edge

package node

import "errors"

func beEnclave() error {
	return errors.New("this is an edge build, the requester alone, so it has no enclave")
}
