package requester

import (
	"crypto/ecdsa"
	"crypto/hmac"
	"crypto/sha256"
	"slices"

	"github.com/ethereum/go-ethereum/crypto"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/protocol"
)

// A form is one way in which an executor can run a job.
type form struct {
	program program.ID
	item    func(index uint64) ([]byte, error)

	// Of a sealed kind.
	module, image enclave.Parcel
	setup         []byte
}

func (f form) sealed() bool { return f.program.Kind.Sealed() }

// formsOf returns the forms of a job, with the one that hides its module first.
func formsOf(id program.ID, work Work, key *ecdsa.PrivateKey) []form {
	sealedAs := func(kind program.Kind) form {
		f := form{item: work.Item, module: enclave.NewParcel(work.Module, [32]byte{}), setup: work.Setup}
		if f.program = (program.ID{Kind: kind, Module: f.module.Name()}); len(work.Image) > 0 {
			f.image = enclave.NewParcel(work.Image, imageSalt(key))
		}
		return f
	}
	switch {
	case id.Kind == program.Wasm && len(work.Module) > 0:
		return []form{sealedAs(program.SealedWasm), {program: id}}
	case id.Kind == program.Map && work.PlainItem != nil:
		return []form{sealedAs(id.Kind), {program: program.Identify(program.WASI, work.Module), item: work.PlainItem}}
	case id.Kind.Sealed():
		return []form{sealedAs(id.Kind)}
	}
	return []form{{program: id, item: work.Item}}
}

// imageSalt is secret, so that a host cannot test guesses at an image. It is the
// same for all of a wallet's jobs, so that an enclave's copy serves them all.
func imageSalt(key *ecdsa.PrivateKey) [32]byte {
	mac := hmac.New(sha256.New, crypto.FromECDSA(key))
	mac.Write([]byte("airtnt image salt"))
	return [32]byte(mac.Sum(nil))
}

// formFor returns the best form that an offer lists.
func (s spec) formFor(offer protocol.Offer) (form, bool) {
	for _, f := range s.forms {
		if slices.Contains(offer.Programs, string(f.program.Kind)) {
			return f, true
		}
	}
	return form{}, false
}
