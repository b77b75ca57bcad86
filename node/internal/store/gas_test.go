package store

import (
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
)

func TestNonceIsChargedOnceAndToTheContractThatItCalled(t *testing.T) {
	s := openBook(t, t.TempDir()).Store
	bookAt := func(contract byte) *Book {
		return s.Book(chain.Domain{ChainID: 1, Contract: common.Address{contract}}, "a/b", common.Address{9})
	}
	for _, c := range []struct {
		nonce, burned uint64
		contract      byte
	}{{0, 10, 1}, {0, 10, 1}, {1, 200, 1}, {1, 300, 1}, {2, 4000, 2}} {
		check(t, bookAt(1).Charge(chain.Charge{Nonce: c.nonce, Burned: wei(c.burned), To: common.Address{c.contract}, Purpose: chain.AsPayee}))
	}
	check(t, s.Prune(sampleMinute))
	same(t, "gas", []chain.Wei{must(bookAt(1).ExecutorGas()), must(bookAt(2).ExecutorGas())}, []chain.Wei{wei(310), wei(4000)})
}
