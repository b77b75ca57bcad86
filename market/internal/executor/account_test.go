package executor

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

type clockOnly struct{ Chain }

func (clockOnly) LastNow() time.Time { return time.Now() }

func TestNoRoundStartsOrIsKeptPastTheBoundOnUnpaidBytes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		funding := chain.Funding{Status: chain.Open, Deposit: chain.NewWei(100), Expiry: time.Now().Add(time.Hour)}
		a := newAccount(Incoming{Funding: funding}, clockOnly{}, time.Second, nil)
		hasRoom := func() <-chan error {
			room := make(chan error, 1)
			go func() {
				_, err := a.awaitRoom([32]byte{}, protocol.Deal{Window: 128})
				room <- err
			}()
			synctest.Wait()
			return room
		}
		a.computed(chain.Debt{Key: chain.Key{1}}, enclave.Round{Ciphertext: make([]byte, line.MaxUnpaidBytes)}, 0)
		if _, fits := a.unpaid(); !fits || len(hasRoom()) == 0 {
			t.Fatal("there is no room at the bound")
		}
		a.computed(chain.Debt{Key: chain.Key{2}}, enclave.Round{Ciphertext: make([]byte, 1)}, 0)
		room := hasRoom()
		if _, fits := a.unpaid(); fits || len(room) > 0 {
			t.Error("there is room past the bound")
		}
		a.stored(chain.Payment{Key: chain.Key{1}})
		if err := <-room; err != nil {
			t.Errorf("after a payment: %v", err)
		}
	})
}
