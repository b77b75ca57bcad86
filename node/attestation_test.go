package node

import (
	"errors"
	"os"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/attest/attesttest"
	"github.com/airtnt/airtnt/protocol"
)

// underRoot is a policy with a test authority in Intel's place.
type underRoot struct {
	attest.Policy
	intel *attesttest.Authority
}

func (p underRoot) Check(evidence attest.Evidence, reportData [64]byte, now time.Time) error {
	return p.intel.Check(p.Policy, evidence, reportData, now)
}

func (w *world) trustOnly(intel *attesttest.Authority, policy attest.Policy) {
	w.network.Trust, w.trust = policy, underRoot{policy, intel}
}

// onMachine has enclaves take their quotes from imitation device files.
func onMachine(t *testing.T, intel *attesttest.Authority) func(*ServeConfig) {
	return func(c *ServeConfig) {
		c.Collateral = intel.Folder(t)
		c.Policy.EnclaveCommand = []string{must(os.Executable())}
		c.Policy.EnclaveEnv = []string{machineVariable + "=" + intel.SaveMachine(t)}
	}
}

// wantDistrust checks that a job stops before the executor gets anything.
func (w *world) wantDistrust(t *testing.T, s seller, tamper tamper, reason string) {
	t.Helper()
	b := w.buyer(t)
	b.watch(s.Peer(), tamper)
	b.fail(pinned(lifeJob(50), s.Peer()), reason)
	wantEqual(t, "terms and tasks sent", len(heard[protocol.Fund](b.tap))+len(heard[protocol.Task](b.tap)), 0)
	b.wantNothingSpent()
}

func TestPaidJobRunsThroughDCAPOnlyWithTheRightMeasurement(t *testing.T) {
	t.Parallel()
	for _, kind := range []attest.Kind{attest.SGX, attest.TDX} {
		t.Run(string(kind), func(t *testing.T) {
			w, intel := newWorld(t), attesttest.New(kind)
			w.trustOnly(intel, intel.Policy())
			s, b := w.seller(t, onMachine(t, intel)), w.buyer(t)
			b.finish(lifeJob(50))
			wantEqual(t, "attestation", heard[protocol.Accept](b.tap)[0].Attestation, string(kind))
			wantEqual(t, "claimed", awaitClosed(t, b.Node, b.channelTo(s.Peer()).ID), cost(50))

			w.trustOnly(intel, attesttest.New(kind).Policy())
			w.wantDistrust(t, s, nil, "its enclave is not trusted: measurement")

			// With nothing but a network file, the root is Intel's.
			w.network.Trust, w.trust = intel.Policy(), nil
			w.wantDistrust(t, s, nil, "does not end at Intel's root")
		})
	}
}

func TestHostCannotStandInForItsEnclave(t *testing.T) {
	t.Parallel()
	w, intel := newWorld(t), attesttest.New(attest.SGX)
	simulated := w.seller(t)
	w.trustOnly(intel, intel.Policy())
	s := w.seller(t, onMachine(t, intel))

	// impersonate answers with keys of the host's own.
	impersonate := func(edit func(forged *protocol.Accept, genuine protocol.Accept)) tamper {
		var forged protocol.Accept
		return func(_ *link, m protocol.Message) []protocol.Message {
			switch m := m.(type) {
			case protocol.Propose:
				_, forged = newForger(m)
			case protocol.Accept:
				edit(&forged, m)
				return deliver(forged)
			}
			return deliver(m)
		}
	}
	t.Run("by offering simulation", func(t *testing.T) {
		w.wantDistrust(t, simulated, nil, "which the network file does not trust")
	})
	t.Run("by offering SGX and then simulating", func(t *testing.T) {
		w.wantDistrust(t, s, impersonate(func(*protocol.Accept, protocol.Accept) {}), "not trusted: attestation kind")
	})
	t.Run("with a genuine quote for another key", func(t *testing.T) {
		w.wantDistrust(t, s, impersonate(func(forged *protocol.Accept, genuine protocol.Accept) {
			forged.Attestation, forged.Quote, forged.Collateral = genuine.Attestation, genuine.Quote, genuine.Collateral
		}), "not trusted: report data")
	})
	t.Run("with a genuine quote and its own greeting", func(t *testing.T) {
		w.wantDistrust(t, s, impersonate(func(forged *protocol.Accept, genuine protocol.Accept) {
			genuine.SessionKey, genuine.Signature = forged.SessionKey, forged.Signature
			*forged = genuine
		}), enclave.ErrGreeting.Error())
	})
}

func TestServeSaysWhyRequestersWouldNotTrustIt(t *testing.T) {
	t.Parallel()
	w, intel := newWorld(t), attesttest.New(attest.SGX)
	w.trustOnly(intel, attesttest.New(attest.SGX).Policy())
	n := w.node(t)

	_, err := n.Serve(t.Context(), testServeConfig(onMachine(t, intel)))
	if err == nil {
		t.Fatal("it serves with a measurement that the network does not list")
	}
	wantText(t, err.Error(), "requesters on this network would not trust the enclave")
	wantText(t, err.Error(), intel.Policy().SGX[0])

	if _, err = n.Serve(t.Context(), testServeConfig()); !errors.Is(err, ErrInput) {
		t.Fatalf("with no enclave command: got %v, want no fall back to simulation", err)
	}
	wantText(t, err.Error(), "does not trust simulated attestation")
}
