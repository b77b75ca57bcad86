package faulty

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/big"
	"math/rand/v2"
	"net/http"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/params"
)

var (
	oracle   = common.HexToAddress("0x420000000000000000000000000000000000000F")
	arbSys   = common.HexToAddress("0x64")
	getL1Fee = crypto.Keccak256([]byte("getL1Fee(bytes)"))[:4]

	limits = []answer{
		{status: http.StatusTooManyRequests}, {status: http.StatusServiceUnavailable}, {status: http.StatusForbidden},
		refusal("Rate limit reached"), refusal("your plan has used up its credits"), refusal("internal error"),
	}
	lags = []answer{refusal("header not found"), refusal("missing trie node"), refusal("no state for that height")}
)

// A call is one request, with the faults of its moment.
type call struct {
	request
	Faults
	upstream string
	random   *rand.Rand
}

func (c *call) befalls(chance float64) bool { return c.random.Float64() < chance }

func (c *call) oneOf(answers []answer) answer { return answers[c.random.IntN(len(answers))] }

func (c *call) ask(method string, params ...json.RawMessage) json.RawMessage {
	return forward(c.upstream, request{Method: method, Params: params}).Result
}

func (c *call) answer() answer {
	if c.befalls(c.Limited) {
		return c.oneOf(limits)
	}
	known := c.Frozen
	if known == 0 && c.befalls(c.Lagging) {
		known = max(uint64(decode[hexutil.Uint64](c.ask("eth_blockNumber"))), 2) - 1
	}
	if known > 0 && !c.rewind(known) {
		if c.Method == "eth_getBlockByNumber" {
			return answer{Result: []byte("null")}
		}
		return c.oneOf(lags)
	}
	switch c.Method {
	case "eth_sendRawTransaction":
		return c.send()
	case "eth_getTransactionReceipt":
		return c.receipt(known)
	case "eth_maxPriorityFeePerGas":
		if c.Advice == NoAdvice {
			return refusal("the method does not exist")
		} else if c.Advice != "" {
			return result(c.Advice)
		}
	case "eth_estimateGas":
		a := forward(c.upstream, c.request)
		if a.Result != nil {
			a = result(decode[hexutil.Uint64](a.Result) + hexutil.Uint64(c.DataGas))
		}
		return a
	case "eth_getCode":
		if at := decode[common.Address](c.Params[0]); c.DataFee > 0 && at == oracle || c.Arbitrum && at == arbSys {
			return result("0xfe")
		}
	case "eth_call":
		message := decode[struct {
			To   common.Address
			Data hexutil.Bytes
		}](c.Params[0])
		if c.DataFee > 0 && message.To == oracle && bytes.HasPrefix(message.Data, getL1Fee) {
			return result(common.BigToHash(new(big.Int).SetUint64(c.DataFee)))
		}
	case "eth_getLogs":
		if f := decode[struct{ FromBlock, ToBlock hexutil.Uint64 }](c.Params[0]); c.LogRange > 0 && uint64(f.ToBlock-f.FromBlock) >= c.LogRange {
			return refusal("the range is too wide for this plan")
		}
	}
	return forward(c.upstream, c.request)
}

// rewind makes the call one to a node that knows so many blocks, and reports whether that could answer it.
func (c *call) rewind(known uint64) bool {
	for i, param := range c.Params {
		if tag := decode[string](param); tag == "latest" || tag == "pending" {
			c.Params[i] = encode(hexutil.Uint64(known))
		} else if uint64(decode[hexutil.Uint64](param)) > known && c.Method != "eth_feeHistory" {
			return false
		}
	}
	return true
}

func (c *call) send() answer {
	tx := new(types.Transaction)
	if err := tx.UnmarshalBinary(decode[hexutil.Bytes](c.Params[0])); err != nil {
		return refusal(err.Error())
	}
	switch {
	case c.Refusal != "":
		return refusal(c.Refusal)
	case tx.GasTipCap().Uint64() < c.LeastTip:
		return refusal(fmt.Sprintf("transaction underpriced: gas tip cap %d, minimum needed %d", tx.GasTipCap(), c.LeastTip))
	case tx.Gas() < params.TxGas+c.DataGas:
		return refusal("intrinsic gas too low")
	case c.DataFee > 0 && !c.covered(tx):
		return refusal("insufficient funds for l1fee + gas * price + value")
	case c.befalls(c.Dropped):
		return result(tx.Hash())
	}
	return forward(c.upstream, c.request)
}

func (c *call) covered(tx *types.Transaction) bool {
	from, _ := types.Sender(types.LatestSignerForChainID(tx.ChainId()), tx) // nobody's balance is zero
	balance := decode[hexutil.Big](c.ask("eth_getBalance", encode(from), encode("latest")))
	return balance.ToInt().Cmp(new(big.Int).Add(tx.Cost(), new(big.Int).SetUint64(c.DataFee))) >= 0
}

func (c *call) receipt(known uint64) answer {
	a := forward(c.upstream, c.request)
	receipt := decode[map[string]json.RawMessage](a.Result)
	if receipt == nil {
		return a
	}
	if known > 0 && uint64(decode[hexutil.Uint64](receipt["blockNumber"])) > known {
		return answer{Result: []byte("null")}
	}
	if c.DataFee > 0 {
		receipt["l1Fee"] = encode(hexutil.Uint64(c.DataFee))
	}
	return result(receipt)
}
