package dcap

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// rate checks that a report is from Intel's quoting enclave. Any enclave on the
// platform can have its report signed by the PCK key, so the signature alone does not show that.
func (id *qeIdentity) rate(r sgxReport) (rating, error) {
	switch {
	case !bytes.Equal(r.mrSigner(), id.Signer):
		return rating{}, fmt.Errorf("its signer %x is not Intel's", r.mrSigner())
	case r.product() != id.Product:
		return rating{}, fmt.Errorf("its product is %d, not %d", r.product(), id.Product)
	case !equalUnderMask(r.miscSelect(), id.MiscSelectMask, id.MiscSelect):
		return rating{}, fmt.Errorf("its MISCSELECT %x is not allowed", r.miscSelect())
	case !equalUnderMask(r.attributes(), id.AttributesMask, id.Attributes):
		return rating{}, fmt.Errorf("its attributes %x are not allowed", r.attributes())
	}
	return rate("quoting enclave", id.Levels, func(l level) bool { return int(r.svn()) >= l.TCB.ISVSVN })
}

// rate rates the platform and, for TDX, its module.
func (info *tcbInfo) rate(q *quote, p *pck) (rating, error) {
	if info.Type != 0 {
		return rating{}, fmt.Errorf("TCB type %d is unknown", info.Type)
	}
	if q.tee == SGX {
		return rate("platform", info.Levels, p.meets)
	}
	// The module can be replaced under a running guest. A newer one does not undo
	// what the first allowed, and an older one is in charge now: so both count.
	td, all := tdReport(q.body), rating{status: UpToDate}
	for i, svn := range td.tcbSVNs() {
		one, err := info.rateTDX(td, svn, p)
		if err != nil && i > 0 {
			return rating{}, fmt.Errorf("as the guest runs now (tee_tcb_svn2): %w", err)
		} else if err != nil {
			return rating{}, err
		}
		all = all.merge(one)
	}
	return all, nil
}

func (info *tcbInfo) rateTDX(td tdReport, svn tdSVN, p *pck) (rating, error) {
	platform, err := rate("platform", info.Levels, func(l level) bool { return p.meets(l) && svn.meets(l) })
	if err != nil {
		return rating{}, err
	}
	module, err := info.rateModule(td, svn)
	if err != nil {
		return rating{}, err
	}
	return platform.merge(module), nil
}

func (p *pck) meets(l level) bool {
	return p.pceSVN >= l.TCB.PCESVN &&
		slices.EqualFunc(p.components[:], l.TCB.SGX, func(have int, need component) bool { return have >= need.SVN })
}

// tdSVN holds the versions of the TDX components. The first two are the module's
// security version and its major version. From major version 1 on they are rated
// by the module's own levels.
type tdSVN [16]byte

func (s tdSVN) module() int      { return int(s[0]) }
func (s tdSVN) moduleMajor() int { return int(s[1]) }

func (s tdSVN) meets(l level) bool {
	have, need := s[:], l.TCB.TDX
	if s.moduleMajor() > 0 && len(need) == len(have) {
		have, need = have[2:], need[2:]
	}
	return slices.EqualFunc(have, need, func(have byte, need component) bool { return int(have) >= need.SVN })
}

func (info *tcbInfo) rateModule(r tdReport, svn tdSVN) (rating, error) {
	if svn.moduleMajor() == 0 {
		if info.Module == nil {
			return rating{}, errors.New("the TCB info describes no TDX module")
		}
		return rating{status: UpToDate}, info.Module.match(r)
	}
	id := fmt.Sprintf("TDX_%02X", svn.moduleMajor())
	for _, module := range info.Modules {
		if strings.EqualFold(module.ID, id) {
			if err := module.match(r); err != nil {
				return rating{}, err
			}
			return rate("TDX module", module.Levels, func(l level) bool { return svn.module() >= l.TCB.ISVSVN })
		}
	}
	return rating{}, fmt.Errorf("the TCB info does not know the TDX module %s", id)
}

func (m *moduleIdentity) match(r tdReport) error {
	if !bytes.Equal(r.moduleSigner(), m.Signer) {
		return fmt.Errorf("the TDX module's signer %x is not Intel's", r.moduleSigner())
	}
	if !equalUnderMask(r.moduleAttributes(), m.AttributesMask, m.Attributes) {
		return fmt.Errorf("the TDX module's attributes %x are not allowed", r.moduleAttributes())
	}
	return nil
}

func equalUnderMask(have, mask, want []byte) bool {
	if len(mask) != len(have) || len(want) != len(have) {
		return false
	}
	for i := range have {
		if have[i]&mask[i] != want[i] {
			return false
		}
	}
	return true
}
