// Package faucet gives out a test chain's ether, and asks for it.
//
// A request is a POST of {"address": "0x..."}. Any 2xx status means that the
// ether has been sent.
package faucet

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"

	"github.com/ethereum/go-ethereum/common"
	"golang.org/x/time/rate"

	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node/internal/netfile"
)

const (
	maxMessage = 1024 // bytes
	perSecond  = 20
	burst      = 500
)

type request struct {
	Address common.Address `json:"address"`
}

// Ask asks the faucet at a URL to fill an account.
func Ask(ctx context.Context, url string, account common.Address) error {
	body, err := json.Marshal(request{account})
	if err != nil {
		return err
	}
	post, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body))
	if err != nil {
		return err
	}
	post.Header.Set("Content-Type", "application/json")
	response, err := netfile.Client.Do(post)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		why, _ := io.ReadAll(io.LimitReader(response.Body, maxMessage))
		return fmt.Errorf("it answered %d: %s", response.StatusCode, text.Plain(string(bytes.TrimSpace(why))))
	}
	return nil
}

// Handler serves a faucet that pays with give.
func Handler(give func(context.Context, common.Address) error) http.Handler {
	limiter := rate.NewLimiter(perSecond, burst)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var asked request
		if json.NewDecoder(http.MaxBytesReader(w, r.Body, maxMessage)).Decode(&asked) != nil || asked.Address == (common.Address{}) {
			http.Error(w, `send {"address": "0x..."}`, http.StatusBadRequest)
		} else if !limiter.Allow() {
			http.Error(w, "too many requests", http.StatusTooManyRequests)
		} else if err := give(r.Context(), asked.Address); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
		} else {
			w.WriteHeader(http.StatusNoContent)
		}
	})
}
