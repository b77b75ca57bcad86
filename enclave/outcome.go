package enclave

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/airtnt/airtnt/enclave/internal/pack"
	"github.com/airtnt/airtnt/enclave/program"
)

func appendOutcome(b []byte, o program.Outcome) []byte {
	b = binary.AppendUvarint(b, uint64(o.Status))
	return pack.AppendPlain(pack.AppendPlain(b, o.Output), o.Detail)
}

// appendItemOutcome adds what only an item of kind Map has.
func appendItemOutcome(b []byte, o program.Outcome) []byte {
	o.Detail = clip(o.Detail)
	return pack.AppendPlain(pack.AppendPlain(appendOutcome(b, o), o.Stderr), o.Files)
}

func parseOutcomes(b []byte, count uint64, ofMap bool) ([]program.Outcome, error) {
	if count > maxOutcomes {
		return nil, fmt.Errorf("%d outcomes are over the limit of %d", count, maxOutcomes)
	}
	var outcomes []program.Outcome
	for i := range count {
		o, rest, ok := cutOutcome(b, ofMap)
		if !ok {
			return nil, fmt.Errorf("outcome %d of %d is malformed", i+1, count)
		}
		outcomes, b = append(outcomes, o), rest
	}
	if len(b) > 0 {
		return nil, errors.New("it has more outcomes than cycles")
	}
	return outcomes, nil
}

func cutOutcome(b []byte, ofMap bool) (o program.Outcome, rest []byte, ok bool) {
	status, n := binary.Uvarint(b)
	if n <= 0 || status > math.MaxUint32 {
		return o, nil, false
	}
	var detail []byte
	parts := []*[]byte{&o.Output, &detail}
	if ofMap {
		parts = append(parts, &o.Stderr, &o.Files)
	}
	rest = b[n:]
	for _, part := range parts {
		if *part, rest, ok = pack.CutPlain(rest); !ok {
			return o, nil, false
		}
	}
	o.Status, o.Detail = uint32(status), string(detail)
	return o, rest, len(o.Output)+len(o.Stderr)+len(o.Files) <= program.MaxOutput && len(detail) <= program.MaxDetail
}
