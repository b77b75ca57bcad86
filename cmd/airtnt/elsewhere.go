package main

import (
	"context"

	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/status"
)

// noteElsewhere points to money that the home has on other networks, and returns it.
func (a *app) noteElsewhere(ctx context.Context, n *node.Node) ([]status.Elsewhere, error) {
	found, err := n.Elsewhere(ctx)
	for _, e := range found {
		a.note("%s\n%s", text.Plain(e.String()), e.Advice())
	}
	return found, err
}
