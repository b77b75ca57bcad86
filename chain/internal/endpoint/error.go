package endpoint

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/rpc"
)

const (
	maxText        = 200 // characters of an endpoint's own words that we repeat
	shortestSecret = 6   // a shorter part of a URL is a word such as "v3"
)

// busyPhrases mark JSON-RPC errors that pass with time. Their codes are of no
// use: providers give a rate limit and a capped log range the same one. A
// wording that is missing here is taken for a refusal, which [Pool.Call] retries too.
var busyPhrases = []string{
	"rate limit", "rate exceeded", "request limit", "too many requests", "capacity", "try again", "unavailable",
	"header not found", "unknown block", "block not found", "beyond current head", "blockoutofrange",
}

// runsEVM lists the methods that can revert. Of another, an endpoint uses that
// word for something else, such as a block that was replaced.
var runsEVM = []string{"eth_call", "eth_estimateGas", "eth_sendRawTransaction"}

// ErrFailed matches a call that the endpoint did not serve.
var ErrFailed = errors.New("the chain's endpoint failed")

// Error is a failed call. It wraps nothing, since the errors beneath it spell
// out the whole URL.
type Error struct {
	Busy     bool   // the endpoint says that the same call may work later
	Refused  bool   // the endpoint answered with an error of JSON-RPC, and is not busy
	Reverted bool   // the EVM ran the call, and it reverted
	Text     string // the cause, or the reason for the revert; safe to print

	method, endpoint string
}

func (e *Error) Error() string {
	return fmt.Sprintf("the chain's endpoint %s failed %s: %s", e.endpoint, e.method, e.Text)
}

// Is matches [ErrFailed], unless the endpoint did its part and the call reverted.
func (e *Error) Is(target error) bool { return target == ErrFailed && !e.Reverted }

func (e *Endpoint) explain(method string, err error) *Error {
	failure := &Error{Text: err.Error(), method: method, endpoint: e.name}
	if status, ok := errors.AsType[rpc.HTTPError](err); ok {
		code := status.StatusCode
		failure.Text = fmt.Sprintf("HTTP %d %s", code, http.StatusText(code))
		failure.Busy = code == http.StatusTooManyRequests || code == http.StatusRequestTimeout || code >= http.StatusInternalServerError
		// Some providers send a node's refusal with a status of their own.
		var body struct{ Error struct{ Message string } }
		if !failure.Busy && json.Unmarshal(status.Body, &body) == nil && body.Error.Message != "" && code != http.StatusUnauthorized {
			failure.Text, failure.Refused = failure.Text+": "+body.Error.Message, true
		}
	} else if _, ok := errors.AsType[rpc.Error](err); ok {
		text := strings.ToLower(failure.Text)
		if failure.Reverted = slices.Contains(runsEVM, method) && strings.Contains(text, "revert"); failure.Reverted {
			failure.Text = revertReason(err)
		} else {
			failure.Busy = slices.ContainsFunc(busyPhrases, func(p string) bool { return strings.Contains(text, p) })
			failure.Refused = !failure.Busy
		}
	} else if network, ok := errors.AsType[*url.Error](err); ok {
		failure.Text = network.Err.Error()
		if network.Timeout() {
			failure.Text = "no answer came in time"
		}
	} else if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		failure.Text = fmt.Sprintf("the answer is longer than %d bytes", maxAnswer)
	} else if _, ok := errors.AsType[*json.SyntaxError](err); ok {
		failure.Text = "the answer is not JSON-RPC"
	}
	failure.Text = e.clean(failure.Text)
	return failure
}

func revertReason(err error) string {
	if withData, ok := errors.AsType[rpc.DataError](err); ok {
		data, _ := withData.ErrorData().(string)
		if reason, err := abi.UnpackRevert(common.FromHex(data)); err == nil {
			return reason
		}
	}
	return strings.TrimPrefix(err.Error(), "execution reverted: ")
}

// clean makes an endpoint's words safe for a terminal or a log.
func (e *Endpoint) clean(text string) string {
	for _, secret := range e.secrets {
		text = strings.ReplaceAll(text, secret, "***")
	}
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, fmt.Sprintf("%.*s", maxText, text))
}

func secretsOf(u *url.URL) []string {
	password, _ := u.User.Password()
	parts := append(strings.Split(u.Path, "/"), u.User.Username(), password, u.RawQuery)
	for _, values := range u.Query() {
		parts = append(parts, values...)
	}
	return slices.DeleteFunc(parts, func(p string) bool { return len(p) < shortestSecret })
}
