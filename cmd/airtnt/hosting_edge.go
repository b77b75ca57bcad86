//go:build edge

package main

import "github.com/spf13/cobra"

// hostingCommands is empty: an edge build is the requester alone.
func (a *app) hostingCommands() []*cobra.Command { return nil }
