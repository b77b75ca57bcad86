// Package web serves read-only pages that are safe to leave open beside a
// browser: no other site can read them, frame them or put script in them.
package web

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/netutil"
)

const (
	maxConnections = 64
	maxHeader      = 16 << 10 // bytes
	patience       = 30 * time.Second

	// policy allows a page its own script, style and data, and nothing inline.
	// Trusted Types make the browser refuse innerHTML and its like.
	policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)

var (
	//go:embed base.css
	stylesheet []byte
	//go:embed amount.js
	amountScript []byte
	//go:embed icon.svg
	icon []byte
)

// ErrAddress means that an address to listen on is malformed.
var ErrAddress = errors.New("it must be a port, or a host and port such as 127.0.0.1:8080")

// Listen listens on "PORT", ":PORT" or "HOST:PORT". With no host it listens on
// loopback, where package net would choose every interface.
func Listen(address string) (net.Listener, error) {
	if address = strings.TrimSpace(address); !strings.Contains(address, ":") {
		address = ":" + address
	}
	host, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return nil, ErrAddress
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.Listen("tcp", net.JoinHostPort(host, port))
}

// URL returns where a browser on this machine finds a TCP listener, with no final slash.
func URL(l net.Listener) string {
	if at, ok := l.Addr().(*net.TCPAddr); ok && at.IP.IsUnspecified() {
		return fmt.Sprintf("http://127.0.0.1:%d", at.Port)
	}
	return "http://" + l.Addr().String()
}

// Serve serves h on l, within limits, until stop is called.
func Serve(l net.Listener, h http.Handler) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	server := &http.Server{
		Handler: h, MaxHeaderBytes: maxHeader, ReadTimeout: patience, WriteTimeout: patience, IdleTimeout: patience,
		BaseContext: func(net.Listener) context.Context { return ctx },
	}
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		_ = server.Serve(netutil.LimitListener(l, maxConnections)) // ends when it is closed
	}()
	return func() {
		cancel()
		_ = server.Close()
		<-ended
	}
}

// Guard passes to next only GET and HEAD requests that name this server by an
// IP address, as localhost, or by one of names. A site that points its own name
// at this machine (DNS rebinding) is thus refused. It also serves /base.css, /amount.js and /icon.svg.
func Guard(next http.Handler, names ...string) http.Handler {
	known := []string{"localhost"}
	for _, name := range names {
		if name = hostname(name); name != "" {
			known = append(known, name)
		}
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", policy)
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("Cross-Origin-Opener-Policy", "same-origin")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "no-referrer")
		header.Set("Cache-Control", "no-store")
		name := hostname(r.Host)
		_, notIP := netip.ParseAddr(name)
		switch {
		case notIP != nil && !slices.Contains(known, name):
			http.Error(w, "this server does not answer to that name: use its IP address", http.StatusForbidden)
		case r.Method != http.MethodGet && r.Method != http.MethodHead:
			header.Set("Allow", "GET, HEAD")
			http.Error(w, "this server is read-only", http.StatusMethodNotAllowed)
		case r.URL.Path == "/base.css":
			header.Set("Content-Type", "text/css; charset=utf-8")
			_, _ = w.Write(stylesheet)
		case r.URL.Path == "/amount.js":
			header.Set("Content-Type", "text/javascript; charset=utf-8")
			_, _ = w.Write(amountScript)
		case r.URL.Path == "/icon.svg":
			header.Set("Content-Type", "image/svg+xml")
			_, _ = w.Write(icon)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func hostname(host string) string {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	return strings.ToLower(strings.TrimSuffix(strings.Trim(host, "[] "), "."))
}

// JSON answers with v.
func JSON(w http.ResponseWriter, v any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(v) // fails only if the reader has left
}
