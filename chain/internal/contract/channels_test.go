package contract_test

import (
	"math/big"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/tracing"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/holiman/uint256"
	"pgregory.net/rapid"
)

func TestEachRefusalNamesItsReason(t *testing.T) {
	e := newEVM(t)
	c, twin, closed := e.open(1, 100), e.open(2, 100), e.open(3, 100)
	e.must(payee, 0, claim(c, sign(t, domain, payer, c, 40), key))
	e.must(payee, 0, binding.PackRelease(closed.Payer, closed.Salt))
	good, later := sign(t, domain, payer, c, 50), number(3*startTime)
	otherChain := chain.Domain{ChainID: domain.ChainID + 1, Contract: domain.Contract}
	otherContract := chain.Domain{ChainID: domain.ChainID, Contract: common.Address{1}}
	const notOpen, forged = "channel is not open", "wrong signature or key"

	for name, call := range map[string]struct {
		from   party
		data   []byte
		reason string
	}{
		"open twice":               {payer, binding.PackOpen(c.Payee, c.Salt, later), "channel id is already used"},
		"open after close":         {payer, binding.PackOpen(c.Payee, closed.Salt, later), "channel id is already used"},
		"open to nobody":           {payer, binding.PackOpen(common.Address{}, c.Salt, later), "payee is the zero address"},
		"open expired":             {payer, binding.PackOpen(c.Payee, [32]byte{9}, number(startTime)), "expiry has passed"},
		"top up after close":       {payer, binding.PackTopUp(c.Payee, closed.Salt), notOpen},
		"shorten":                  {payer, binding.PackExtend(c.Payee, c.Salt, number(2*startTime-1)), "expiry can only move later"},
		"extend by the payee":      {payee, binding.PackExtend(c.Payee, c.Salt, later), notOpen},
		"refund early":             {payer, binding.PackRefund(c.Payee, c.Salt), "channel has not expired"},
		"close by the payer":       {payer, closing(c, good, key), notOpen},
		"release by the payer":     {payer, binding.PackRelease(c.Payer, c.Salt), notOpen},
		"claim by a stranger":      {stranger, claim(c, good, key), notOpen},
		"claim after close":        {payee, claim(closed, sign(t, domain, payer, closed, 1), key), notOpen},
		"claim too much":           {payee, claim(c, sign(t, domain, payer, c, 101), key), "voucher exceeds the deposit"},
		"claim an old voucher":     {payee, claim(c, sign(t, domain, payer, c, 39), key), "voucher is below an earlier claim"},
		"claim with another key":   {payee, claim(c, good, chain.Key{1}), forged},
		"claim self-signed":        {payee, claim(c, sign(t, domain, payee, c, 50), key), forged},
		"replay on a channel":      {payee, claim(twin, good, key), forged},
		"replay from a chain":      {payee, claim(c, sign(t, otherChain, payer, c, 50), key), forged},
		"replay from a contract":   {payee, claim(c, sign(t, otherContract, payer, c, 50), key), forged},
		"withdraw with no balance": {payee, binding.PackWithdraw(payee.address), "no credit to withdraw"},
	} {
		if err := e.send(call.from, 0, call.data); err == nil || err.Error() != call.reason {
			t.Errorf("%s: got %v, want %q", name, err, call.reason)
		}
	}
	e.must(payee, 0, closing(c, good, key))
}

func TestDepositStopsAtMaxDeposit(t *testing.T) {
	e := newEVM(t)
	e.state.SetBalance(payer.address, new(uint256.Int).Lsh(uint256.NewInt(1), 100), tracing.BalanceChangeUnspecified)
	c := e.open(1, 0)
	if _, err := e.call(c.Payer, chain.MaxDeposit.Big(), binding.PackTopUp(c.Payee, c.Salt)); err != nil {
		t.Fatal(err)
	}
	_, openErr := e.call(c.Payer, chain.MaxDeposit.Add(chain.NewWei(1)).Big(), binding.PackOpen(c.Payee, [32]byte{2}, number(2*startTime)))
	for _, err := range []error{openErr, e.send(payer, 1, binding.PackTopUp(c.Payee, c.Salt))} {
		if err == nil || err.Error() != "deposit is too large" {
			t.Errorf("one wei more: %v", err)
		}
	}
}

func TestHostileRecipientsHarmNobody(t *testing.T) {
	c := newEVM(t).open(1, 0)
	v := sign(t, domain, payer, c, 30)
	for name, code := range map[string][]byte{
		"refuses":      refuses,
		"burns gas":    burnsGas,
		"returns much": returnBomb,
		"claims again": callsBack(claim(c, v, key)),
		"closes again": callsBack(closing(c, v, key)),
		"releases":     callsBack(binding.PackRelease(c.Payer, c.Salt)),
		"refunds":      callsBack(binding.PackRefund(c.Payee, c.Salt)),
	} {
		t.Run(name, func(t *testing.T) {
			e := newEVM(t)
			e.open(1, 100)
			e.open(2, 5000) // there to be stolen
			e.time = 2 * startTime
			e.setCode(c.Payer, code)
			e.setCode(c.Payee, code)
			e.must(payee, 0, closing(c, v, key))
			if r, p := e.wealth(payer), e.wealth(payee); r != endowment-5030 || p != endowment+30 {
				t.Errorf("payer has %d, payee %d", r, p)
			}
			if owed := 5000 + e.credit(c.Payer) + e.credit(c.Payee); e.balance(domain.Contract) != owed {
				t.Errorf("the contract has %d and owes %d", e.balance(domain.Contract), owed)
			}
		})
	}
}

func TestCreditIsWithdrawnOnce(t *testing.T) {
	e := newEVM(t)
	c := e.open(1, 100)
	e.setCode(c.Payee, refuses)
	e.must(payee, 0, claim(c, sign(t, domain, payer, c, 30), key))
	for _, to := range []common.Address{c.Payee, {}} {
		if e.send(payee, 0, binding.PackWithdraw(to)) == nil || e.credit(c.Payee) != 30 {
			t.Fatalf("credit was lost to %s", to)
		}
	}
	e.setCode(c.Payee, callsBack(binding.PackWithdraw(stranger.address)))
	e.must(payee, 0, binding.PackWithdraw(c.Payee))
	if e.wealth(payee) != endowment+30 || e.balance(domain.Contract) != 70 {
		t.Errorf("payee has %d, the contract %d", e.wealth(payee), e.balance(domain.Contract))
	}
}

func TestTooLittleGasCannotTurnAPaymentIntoCredit(t *testing.T) {
	e := newEVM(t)
	c := e.open(1, 100)
	e.setCode(c.Payer, returnBomb) // takes the ether, at a cost of some 20,000 gas
	data := closing(c, sign(t, domain, payer, c, 30), key)
	for e.gas = 1000; e.send(payee, 0, data) != nil && e.gas < callGas; {
		e.gas += 250
	}
	if e.balance(c.Payer) != endowment-30 {
		t.Errorf("with %d gas the payer has %d, and credit of %d", e.gas, e.balance(c.Payer), e.credit(c.Payer))
	}
}

func TestGoAcceptsExactlyTheVouchersThatTheContractAccepts(t *testing.T) {
	order := crypto.S256().Params().N
	edges := []*big.Int{new(big.Int), big.NewInt(1), new(big.Int).Rsh(order, 1), order, common.MaxHash.Big()}
	verdicts := map[bool]int{}
	rapid.Check(t, func(t *rapid.T) {
		e := newEVM(t)
		c := e.open(rapid.Byte().Draw(t, "salt"), endowment)
		v, k := sign(t, domain, payer, c, rapid.Uint64Range(0, endowment).Draw(t, "amount")), key
		sig := v.Signature[:]
		changes := []func(){
			func() { sig[rapid.IntRange(0, 64).Draw(t, "byte")] ^= 1 << rapid.IntRange(0, 7).Draw(t, "bit") },
			func() { sig[64] = rapid.SampledFrom([]byte{0, 1, 26, 27, 28, 29, 30, 255}).Draw(t, "v") },
			func() { sig[64] -= 27 },
			func() { rapid.SampledFrom(edges).Draw(t, "r").FillBytes(sig[:32]) },
			func() { rapid.SampledFrom(edges).Draw(t, "s").FillBytes(sig[32:64]) },
			func() { // the twin, which recovers to the same signer
				s := new(big.Int).SetBytes(sig[32:64])
				s.Sub(order, s).FillBytes(sig[32:64])
				sig[64] ^= 27 ^ 28
			},
			func() { v.Amount = v.Amount.Div(2) },
			func() { k[0]++; v.KeyHash = k.Hash() },
			func() { v.Signature = sign(t, domain, stranger, c, v.Amount.Big().Uint64()).Signature },
			func() { v.Signature, _ = domain.SignConsent(payer.key, v.Channel, v.KeyHash) },
		}
		for _, i := range rapid.SliceOfN(rapid.IntRange(0, len(changes)-1), 0, 2).Draw(t, "changes") {
			changes[i]()
		}
		inGo, onChain := domain.Check(v, c.Payer), e.send(payee, 0, claim(c, v, k))
		if (inGo == nil) != (onChain == nil) {
			t.Fatalf("Go says %v, the contract %v", inGo, onChain)
		}
		verdicts[inGo == nil]++
	})
	if verdicts[true] == 0 || verdicts[false] == 0 {
		t.Errorf("only one verdict was tried: %v", verdicts)
	}
}
