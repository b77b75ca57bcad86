//go:build !edge

package main

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"time"

	"github.com/spf13/cobra"
)

const probeLimit = 5 * time.Second

type healthyEvent struct{}

func (healthyEvent) name() string { return "healthy" }

func (a *app) probeCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "probe URL",
		Short: "Check a service's health, in an image that has no other tool",
		Long: `Exit with status 0 if an http URL answers 200, or a tcp URL takes a connection,
within five seconds.`,
		Example: "  airtnt devnet probe http://127.0.0.1:8080/healthz\n  airtnt devnet probe tcp://127.0.0.1:4001",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx, cancel := context.WithTimeout(cmd.Context(), probeLimit)
			defer cancel()
			if err := probe(ctx, args[0]); err != nil {
				return err
			}
			a.result(healthyEvent{}, "Healthy.")
			return nil
		},
	}
}

func probe(ctx context.Context, address string) error {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "http" && u.Scheme != "tcp" || u.Hostname() == "" || u.Port() == "" {
		return usagef("%q is neither http://HOST:PORT/PATH nor tcp://HOST:PORT", address)
	}
	if u.Scheme == "tcp" {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", u.Host)
		if err != nil {
			return err
		}
		return conn.Close()
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return usageError(err)
	}
	response, err := new(http.Transport).RoundTrip(request) // no proxy, no redirect
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answered %d %s", u.Redacted(), response.StatusCode, http.StatusText(response.StatusCode))
	}
	return nil
}
