package ledger

import (
	"context"
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/crypto"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/node"
)

const blockTime = 50 * time.Millisecond

func TestJobWaitsForSeveralConfirmations(t *testing.T) {
	r := newRig(t, 2*blockTime)
	requester, executor := r.pair(settings{"confirmations": 4})
	r.run(requester, life(80), nil)
	r.settle(requester)
	r.balanced(requester, executor, 80)
}

// undoFirstCalls mines blocks, and undoes the first call of each of the contract's
// functions once it is two deep. stop returns the names of those undone.
func (r *rig) undoFirstCalls() (stop func() []string) {
	names := map[[4]byte]string{}
	for name, params := range map[string]string{
		"open":  "(address,bytes32,uint48)",
		"topUp": "(address,bytes32)",
		"claim": "(address,bytes32,uint256,bytes32,uint8,bytes32,bytes32)",
		"close": "(address,bytes32,uint256,bytes32,uint8,bytes32,bytes32)",
	} {
		names[[4]byte(crypto.Keccak256([]byte(name+params)))] = name
	}
	var (
		undone      []string
		mining      sync.WaitGroup
		ctx, cancel = context.WithCancel(context.Background())
	)
	mine := func() (found bool) {
		time.Sleep(blockTime)
		if err := r.chain.Mine(); err != nil {
			r.t.Error(err)
		}
		block, err := r.client.BlockByNumber(context.Background(), nil)
		if err != nil {
			r.t.Error(err)
			return false
		}
		for _, tx := range block.Transactions() {
			if name := names[[4]byte(append(tx.Data(), 0, 0, 0, 0))]; name != "" && !slices.Contains(undone, name) {
				undone, found = append(undone, name), true
			}
		}
		return found
	}
	mining.Go(func() {
		for ctx.Err() == nil {
			if !mine() {
				continue
			}
			mine()
			time.Sleep(4 * blockTime) // for the nodes to see it
			if err := r.chain.Reorganise(2); err != nil {
				r.t.Error(err)
			}
		}
	})
	stop = func() []string {
		cancel()
		mining.Wait()
		return undone
	}
	r.t.Cleanup(func() { stop() })
	return stop
}

func TestReorganisationsAboveTheConfirmationDepthCostNothing(t *testing.T) {
	r := newRig(t, time.Hour) // the test mines
	requester, executor := r.funded(), r.funded()
	r.serve(executor, rate)
	stop := r.undoFirstCalls()
	r.run(requester, life(80), func(cycles uint64) {
		if cycles == 2*round {
			r.awaitClaim(executor)
		}
	})
	r.settle(requester)
	if undone := stop(); len(undone) != 4 {
		t.Errorf("only %s were undone", undone)
	}
	r.balanced(requester, executor, 80)
}

// The rest undo blocks that the network file says to believe.

func TestUndoneClaimIsMadeGoodByTheClose(t *testing.T) {
	r := newRig(t, 0)
	requester, executor := r.node(nil), r.node(nil)
	r.serve(executor, rate.Mul(19))
	r.run(requester, life(30), func(cycles uint64) {
		if cycles == 2*round {
			r.awaitClaim(executor)
			Check(t, r.chain.Reorganise(1))
		}
	})
	r.awaitClose()
	r.balanced(requester, executor, 30)
}

func TestUndoneOpenOrTopUpIsSentAgain(t *testing.T) {
	for name, at := range map[string]uint64{"open": round, "top-up": 7 * round} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, 0)
			requester, executor := r.pair(nil)
			r.run(requester, life(at+round), func(cycles uint64) {
				if cycles == at {
					Check(t, r.chain.Reorganise(1))
				}
			})
			r.awaitClose()
			r.balanced(requester, executor, at+round)
		})
	}
}

func TestUndoneCloseIsSentAgainUnattended(t *testing.T) {
	r := newRig(t, 0)
	requester, executor := r.pair(nil)
	r.run(requester, life(20), nil)
	r.awaitClaim(executor)
	Check(t, r.chain.Reorganise(1))
	r.awaitClose()
	r.balanced(requester, executor, 20)
}

func TestDepositComesBackIfACloseIsUndoneAndItsExecutorGone(t *testing.T) {
	r := newRig(t, 0)
	requester, executor := r.node(nil), r.node(nil)
	kill := r.serve(executor, chain.MaxDeposit)
	r.run(requester, life(20), nil)
	r.settle(requester)
	kill()
	Check(t, errors.Join(r.chain.Reorganise(1), r.chain.AdvanceTime(lifetime)))
	r.settle(requester)
	r.Paid(t, requester.Address(), chain.Wei{})
	r.Empty(t)
}

func TestExecutorClaimsWhatIsCoveredIfAnUndoneTopUpIsNeverSentAgain(t *testing.T) {
	r := newRig(t, 0)
	requester, executor := r.pair(nil)
	r.run(requester, kept(life(80)), nil)
	Check(t, r.chain.Reorganise(1))
	covered := r.Held(t)
	r.leap(lifetime-2*margin, executor)
	r.awaitClose()
	r.Earned(t, executor.Address(), rate.Mul(covered.Buys(rate)))
}

func TestUndoneOpenThatIsNeverSentAgainIsWrittenOff(t *testing.T) {
	r := newRig(t, 0)
	requester, executor := r.pair(nil)
	r.run(requester, kept(life(30)), nil)
	Check(t, errors.Join(r.chain.Reorganise(1), r.chain.AdvanceTime(lifetime)))
	for _, n := range []*node.Node{requester, executor} {
		r.settle(n)
		channels, err := n.Channels(t.Context())
		Check(t, err)
		if len(channels) != 1 || channels[0].Status != chain.Closed || !channels[0].Claimed.IsZero() {
			t.Errorf("the books have %+v", channels)
		}
	}
	r.balanced(requester, executor, 0)
}
