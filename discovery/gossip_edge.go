//go:build edge

package discovery

import (
	"context"
	"errors"
)

// An edge build is always a client, which reads lists and links no gossipsub.
const clientOnly = true

type gossip struct{}

func (*Service) joinGossip() (*gossip, error) { return nil, errors.ErrUnsupported }

func (*gossip) publish(context.Context, []byte) error { return errors.ErrUnsupported }
