package contract_test

import (
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/ethereum/go-ethereum/common"
	"pgregory.net/rapid"
)

var (
	parties  = []party{payer, payee, stranger}
	channels = []chain.Channel{
		{Payer: payer.address, Payee: payee.address},
		{Payer: payer.address, Payee: payee.address, Salt: [32]byte{1}},
		{Payer: payee.address, Payee: payer.address},
		{Payer: stranger.address, Payee: stranger.address},
	}
)

// record is a channel as the rules say that it should be.
type record struct {
	status                   chain.Status
	deposit, claimed, expiry uint64
}

// move is a call, and what the rules make of it.
type move struct {
	from    party
	value   uint64
	data    []byte
	channel chain.Channel
	after   record
	allowed bool
}

func partyAt(address common.Address) party {
	for _, p := range parties {
		if p.address == address {
			return p
		}
	}
	panic("no such party")
}

func (e *evm) read(c chain.Channel) record {
	r := e.record(c)
	return record{chain.Status(r.Status), r.Deposit.Uint64(), r.Claimed.Uint64(), r.Expiry.Uint64()}
}

func drawMove(t *rapid.T, e *evm) move {
	c := rapid.SampledFrom(channels).Draw(t, "channel")
	r, owner, earner := e.read(c), partyAt(c.Payer), partyAt(c.Payee)
	amount := rapid.Uint64Range(0, r.deposit+20).Draw(t, "amount")
	value := min(amount, 500)
	expiry := e.time - 2 + rapid.Uint64Range(0, 20).Draw(t, "life")
	open := r.status == chain.Open
	covered := open && r.claimed <= amount && amount <= r.deposit
	ended := record{chain.Closed, r.deposit, r.claimed, r.expiry}

	switch rapid.SampledFrom([]string{"open", "claim", "top up", "extend", "close", "refund", "release"}).Draw(t, "call") {
	case "open":
		return move{owner, value, binding.PackOpen(c.Payee, c.Salt, number(expiry)), c,
			record{chain.Open, value, 0, expiry}, r.status == chain.Absent && expiry > e.time}
	case "top up":
		return move{owner, value, binding.PackTopUp(c.Payee, c.Salt), c, record{r.status, r.deposit + value, r.claimed, r.expiry}, open}
	case "extend":
		return move{owner, 0, binding.PackExtend(c.Payee, c.Salt, number(expiry)), c,
			record{r.status, r.deposit, r.claimed, expiry}, open && expiry >= r.expiry}
	case "claim":
		return move{earner, 0, claim(c, sign(t, domain, owner, c, amount), key), c, record{r.status, r.deposit, amount, r.expiry}, covered}
	case "close":
		ended.claimed = amount
		return move{earner, 0, closing(c, sign(t, domain, owner, c, amount), key), c, ended, covered}
	case "release":
		return move{earner, 0, binding.PackRelease(c.Payer, c.Salt), c, ended, open}
	default:
		return move{owner, 0, binding.PackRefund(c.Payee, c.Salt), c, ended, open && e.time >= r.expiry}
	}
}

// checkBooks holds the contract's balance, and every party's, to the records.
func checkBooks(t *rapid.T, e *evm) {
	var owed uint64
	gained, spent := map[common.Address]uint64{}, map[common.Address]uint64{}
	for _, c := range channels {
		r := e.read(c)
		gained[c.Payee] += r.claimed
		spent[c.Payer] += r.claimed
		if r.status == chain.Open {
			spent[c.Payer] += r.deposit - r.claimed
			owed += r.deposit - r.claimed
		}
	}
	for _, p := range parties {
		owed += e.credit(p.address)
		if want := endowment + gained[p.address] - spent[p.address]; e.wealth(p) != want {
			t.Fatalf("%s has %d, and should have %d", p.address, e.wealth(p), want)
		}
	}
	if e.balance(domain.Contract) != owed {
		t.Fatalf("the contract has %d and owes %d", e.balance(domain.Contract), owed)
	}
}

func TestBalanceAlwaysEqualsWhatIsOwed(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := newEVM(t)
		callsBackIn := rapid.Bool().Draw(t, "recipients may call back")
		play := func(t *rapid.T) {
			m := drawMove(t, e)
			err := e.send(m.from, m.value, m.data)
			if (err == nil) != m.allowed {
				t.Fatalf("allowed is %v, and the contract says %v", m.allowed, err)
			}
			// A call from within the payment may have taken the channel further.
			if got := e.read(m.channel); err == nil && !callsBackIn && got != m.after {
				t.Fatalf("channel is %+v, want %+v", got, m.after)
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"call": play, "call again": play, "call once more": play,
			"wait": func(t *rapid.T) { e.time += rapid.Uint64Range(1, 10).Draw(t, "seconds") },
			"withdraw": func(t *rapid.T) {
				p := rapid.SampledFrom(parties).Draw(t, "party")
				if e.send(p, 0, binding.PackWithdraw(p.address)) == nil && !callsBackIn && e.credit(p.address) != 0 {
					t.Fatalf("credit outlived its withdrawal")
				}
			},
			"change a recipient": func(t *rapid.T) {
				codes := [][]byte{nil, refuses, burnsGas}
				if callsBackIn {
					codes = append(codes, callsBack(drawMove(t, e).data))
				}
				code := codes[len(codes)-1-rapid.IntRange(0, len(codes)-1).Draw(t, "code")]
				e.setCode(rapid.SampledFrom(parties).Draw(t, "party").address, code)
			},
			"": func(t *rapid.T) { checkBooks(t, e) },
		})
	})
}
