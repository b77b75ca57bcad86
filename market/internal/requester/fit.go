package requester

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/line"
)

// passOver says why an executor cannot be used now, or returns nil.
func (k *picker) passOver(found discovery.Found) error {
	id := found.Offer.Peer
	if k.shares.employs(id) {
		return line.Busy.Errorf("is working on this job already")
	}
	if slices.Contains(k.ledger.view().caught, id) {
		return line.Declined.Errorf("has given this job a wrong result")
	}
	if err := cmp.Or(k.ledger.side.bars(id, k.shares.employed()), k.shares.refusesAll(id), k.setbacks.bars(id)); err != nil {
		return err
	}
	if found.Err != nil {
		return line.Lost.For(errUnreachable)
	}
	if err := k.unfit(found); err != nil {
		return line.Declined.For(err)
	}
	if found.Offer.FreeSlots == 0 {
		return line.Busy.Errorf("has no free slot")
	}
	return nil
}

// unfit says why the job cannot take an offer, or returns nil.
func (k *picker) unfit(found discovery.Found) error {
	offer, job, maxRTT := found.Offer, k.ledger.view(), k.spec.options.MaxRTT
	kind, price := attest.Kind(offer.Attestation), chain.WeiFromBig(offer.Price)
	_, runs := k.spec.formFor(offer)
	switch domain := k.chain.Domain(); {
	case offer.ChainID != domain.ChainID || offer.Contract != domain.Contract:
		return errors.New("uses another chain or contract")
	case offer.Payout == k.self && offer.Peer != k.own:
		// Two homes do not share their nonces, and a stranger could name our address.
		return errors.New("is paid to this same wallet, but does not run from this home")
	case !runs:
		return errKind(k.spec.program.Kind)
	case !k.trust.Accepts(kind):
		return fmt.Errorf("its attestation is %s, which the network file does not trust", kind.Label())
	case uint64(len(job.state)) > offer.MaxState:
		return withMemory(errStateTooLarge(len(job.state), offer.MaxState), offer)
	case uint64(k.spec.imageSize) > offer.MaxState:
		return withMemory(fmt.Errorf("takes files of up to %d bytes, and the job has %d", offer.MaxState, k.spec.imageSize), offer)
	case maxRTT > 0 && found.RTT > maxRTT:
		return fmt.Errorf("is %s away, %w of %s", found.RTT.Round(time.Microsecond), errTooFar, maxRTT)
	case k.setbacks.provedDear(price):
		return fmt.Errorf("asks %s an hour, which for this job comes to more than the highest rate allowed", price.Brief())
	}
	return job.purse.AllowsRate(chain.WeiFromBig(offer.Rate))
}

func errKind(kind program.Kind) error {
	switch kind {
	case program.Command:
		return errors.New("does not run command programs: it needs a newer airtnt")
	case program.Map:
		return errors.New("does not run commands with folders, an environment, {}, lines, a seed or a timeout: it needs a newer airtnt")
	}
	return fmt.Errorf("does not run %s programs", kind)
}
