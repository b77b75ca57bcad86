package devchain

import (
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/eth/filters"
	"github.com/ethereum/go-ethereum/rpc"
)

const (
	maxBatch       = 100      // calls in one request
	maxBatchAnswer = 16 << 20 // bytes
	requestTimeout = 30 * time.Second
	idleTimeout    = 2 * time.Minute
)

// prepareServer sets up JSON-RPC with the eth, net and web3 methods alone.
func (c *Chain) prepareServer(address *net.TCPAddr) (err error) {
	c.rpc = rpc.NewServer()
	c.rpc.SetBatchLimits(maxBatch, maxBatchAnswer)
	logs := filters.NewFilterAPI(filters.NewFilterSystem(c.eth.APIBackend, filters.Config{}))
	for _, api := range append(c.eth.APIs(),
		rpc.API{Namespace: "eth", Service: logs},
		rpc.API{Namespace: "eth", Service: submitAPI{c}}, // last, so that it replaces geth's method
		rpc.API{Namespace: "web3", Service: web3API{}},
	) {
		if api.Namespace == "eth" || api.Namespace == "net" || api.Namespace == "web3" {
			err = errors.Join(err, c.rpc.RegisterName(api.Namespace, api.Service))
		}
	}
	c.http = &http.Server{
		Handler:     c.rpc,
		ReadTimeout: requestTimeout,
		IdleTimeout: idleTimeout,
		ErrorLog:    slog.NewLogLogger(slog.DiscardHandler, slog.LevelError),
	}
	host := address.IP
	if host.IsLoopback() {
		c.http.Handler = loopbackOnly(c.rpc)
	} else if host.IsUnspecified() {
		host = net.IPv4(127, 0, 0, 1)
	}
	c.url = "http://" + net.JoinHostPort(host.String(), strconv.Itoa(address.Port))
	return err
}

// loopbackOnly keeps out a web page whose own name has been pointed at loopback.
func loopbackOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host := (&url.URL{Host: r.Host}).Hostname()
		if !strings.EqualFold(host, "localhost") && !net.ParseIP(host).IsLoopback() {
			http.Error(w, "this dev chain answers only to a loopback address", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}

type submitAPI struct{ chain *Chain }

// SendRawTransaction answers, on an instant chain, once the transaction is mined.
func (api submitAPI) SendRawTransaction(raw hexutil.Bytes) (common.Hash, error) {
	tx := new(types.Transaction)
	if err := tx.UnmarshalBinary(raw); err != nil {
		return common.Hash{}, err
	}
	if tx.Type() == types.BlobTxType {
		return common.Hash{}, errors.New("the dev chain takes no blobs")
	}
	return tx.Hash(), api.chain.submit(tx)
}

type web3API struct{}

// ClientVersion is how wallets and tools ask what they are talking to.
func (web3API) ClientVersion() string { return "airtnt-devchain" }
