package dcaptest

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/internal/dcap"
)

// Evaluation is the TCB evaluation number that both documents start with.
const Evaluation = 17

// Heading holds the fields that both documents have. The authority sets the dates.
type Heading struct {
	ID         string    `json:"id"`
	Version    int       `json:"version"`
	IssueDate  time.Time `json:"issueDate"`
	NextUpdate time.Time `json:"nextUpdate"`
	Evaluation uint32    `json:"tcbEvaluationDataNumber"`
}

// TCBInfo rates the platform.
type TCBInfo struct {
	Heading
	FMSPC   string   `json:"fmspc"`
	PCEID   string   `json:"pceId"`
	Type    int      `json:"tcbType"`
	Module  *Module  `json:"tdxModule,omitempty"`
	Modules []Module `json:"tdxModuleIdentities,omitempty"`
	Levels  []Level  `json:"tcbLevels"`
}

// Module describes a TDX module.
type Module struct {
	ID             string  `json:"id,omitempty"`
	Signer         string  `json:"mrsigner"`
	Attributes     string  `json:"attributes"`
	AttributesMask string  `json:"attributesMask"`
	Levels         []Level `json:"tcbLevels,omitempty"`
}

// QEIdentity describes the quoting enclave.
type QEIdentity struct {
	Heading
	MiscSelect     string  `json:"miscselect"`
	MiscSelectMask string  `json:"miscselectMask"`
	Attributes     string  `json:"attributes"`
	AttributesMask string  `json:"attributesMask"`
	Signer         string  `json:"mrsigner"`
	Product        int     `json:"isvprodid"`
	Levels         []Level `json:"tcbLevels"`
}

// Level rates the versions at or above its own.
type Level struct {
	TCB struct {
		SGX    []Component `json:"sgxtcbcomponents"`
		TDX    []Component `json:"tdxtcbcomponents"`
		PCESVN int         `json:"pcesvn"`
		ISVSVN int         `json:"isvsvn"`
	} `json:"tcb"`
	Status     dcap.Status `json:"tcbStatus"`
	Advisories []string    `json:"advisoryIDs,omitempty"`
}

// Component is the version of one part of a platform.
type Component struct {
	SVN int `json:"svn"`
}

// NewLevel returns a level that needs version svn of everything. It fits any list of levels.
func NewLevel(svn int, status dcap.Status, advisories ...string) Level {
	l := Level{Status: status, Advisories: advisories}
	l.TCB.SGX = slices.Repeat([]Component{{svn}}, 16)
	l.TCB.TDX = slices.Clone(l.TCB.SGX)
	l.TCB.PCESVN, l.TCB.ISVSVN = svn, svn
	return l
}

func upToDate() []Level { return []Level{NewLevel(SVN, dcap.UpToDate)} }

func newTCBInfo(kind attest.Kind) TCBInfo {
	info := TCBInfo{
		Heading: Heading{ID: "SGX", Version: 3, Evaluation: Evaluation},
		FMSPC:   fmt.Sprintf("%X", FMSPC), PCEID: "0000", Levels: upToDate(),
	}
	if kind == attest.TDX {
		base := Module{Signer: strings.Repeat("00", 48), Attributes: strings.Repeat("00", 8), AttributesMask: strings.Repeat("FF", 8)}
		first := base
		first.ID, first.Levels = "TDX_01", upToDate()
		info.ID, info.Module, info.Modules = "TDX", &base, []Module{first}
	}
	return info
}

func newQEIdentity(kind attest.Kind) QEIdentity {
	id := QEIdentity{
		Heading:    Heading{ID: "QE", Version: 2, Evaluation: Evaluation},
		MiscSelect: "00000000", MiscSelectMask: "FFFFFFFF",
		Attributes: "11000000000000000000000000000000", AttributesMask: "FBFFFFFFFFFFFFFF0000000000000000",
		Signer: fmt.Sprintf("%X", qeSigner), Product: qeProduct, Levels: upToDate(),
	}
	if kind == attest.TDX {
		id.ID = "TD_QE"
	}
	return id
}
