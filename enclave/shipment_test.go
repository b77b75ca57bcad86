package enclave

import (
	"bytes"
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/internal/ticket"
	"github.com/airtnt/airtnt/enclave/program"
)

// A client is a requester's session of a sealed kind, with its host's view.
type client struct {
	Session
	host   *Process
	id     program.ID
	module Parcel
}

func newClient(p *Process, kind program.Kind, module string) *client {
	c := &client{host: p, id: program.Identify(kind, []byte(module)), module: NewParcel([]byte(module), [32]byte{})}
	h := must(NewHandshake())
	c.Session = must(h.Finish(p.Key(), c.id, must(p.Begin(context.Background(), h.PublicKey(), c.id))))
	return c
}

// ship sends a task, with whatever the enclave lacks, and counts the pieces.
func (c *client) ship(sh Shipment) (int, error) {
	sh.Module, sh.HasModule, sh.HasImage = c.module, c.host.Has(c.id), sh.HasImage || c.host.HasImage(sh.Image.Name())
	manifest, pieces, err := c.Ship(sh)
	check(err)
	count := pieces.Left()
	left, err := c.host.Expect(context.Background(), manifest)
	for err == nil && left > 0 {
		if left != pieces.Left() {
			return 0, fmt.Errorf("the enclave awaits %d pieces of %d", left, pieces.Left())
		}
		left, err = c.host.Feed(context.Background(), pieces.Next())
	}
	return count, err
}

func (c *client) buy(cycles uint64, budget time.Duration) (Round, Result) {
	r, k, err := c.host.RunWithin(context.Background(), terms, cycles, budget)
	check(err)
	check(c.Verify(terms, r))
	return r, must(c.Open([]Round{r}, k))[0]
}

var folder = NewParcel(noise(PieceSize+1), [32]byte{'s'})

func TestParcelsAreSentOnceAndServeLaterSessions(t *testing.T) {
	p := attach(t)
	for _, want := range []int{1 + 2 + 3, 3} {
		c := newClient(p, program.Command, "count")
		state := toyState(2, string(noise(2*PieceSize)))
		if got := must(c.ship(Shipment{State: state, Cycles: 9, Image: folder})); got != want {
			t.Errorf("%d pieces, want %d", got, want)
		}
		_, res := c.buy(9, time.Hour)
		state = must(Apply(state, res.Diff))
		if !res.Finished || res.Done != 2 || !bytes.Equal(res.Output, folder.content) || !bytes.Equal(state, toyState(0, string(noise(2*PieceSize)))) {
			t.Errorf("finished %v after %d cycles, or with other bytes", res.Finished, res.Done)
		}
	}
}

func TestHostCannotRentAParcelByItsName(t *testing.T) {
	p, ctx, task := attach(t), t.Context(), Shipment{State: toyState(0, ""), Cycles: 1}
	for _, kind := range []program.Kind{program.Command, program.SealedWasm} {
		owner := newClient(p, kind, "count")
		must(owner.ship(task))

		thief := newClient(p, kind, "count") // the name is public
		before := thief.Session
		wantError(t, "a plain task", p.Load(ctx, must(thief.Seal(Task{State: task.State, Cycles: 1}))), ErrRejected)
		for _, guess := range []ticket.Ticket{{}, owner.id.Module, toyID("count").Module} {
			thief.Session, thief.module.ticket = before, guess
			_, err := thief.ship(task)
			wantError(t, "a guessed ticket", err, ErrRejected)
		}
	}
	if p.Has(toyID("count")) {
		t.Error("a sealed module is ready under its plain hash")
	}

	task.Image = folder
	must(newClient(p, program.Command, "count").ship(task))
	task.Image, task.HasImage = Parcel{ticket: folder.Name()}, true
	_, err := newClient(p, program.Command, "the host's own").ship(task)
	wantError(t, "an image by its name", err, ErrRejected)
}

func TestParcelMustMatchItsTicket(t *testing.T) {
	p := attach(t)
	forged := Parcel{content: []byte("other"), salt: folder.salt, ticket: folder.ticket}
	_, err := newClient(p, program.Command, "count").ship(Shipment{State: toyState(0, ""), Cycles: 1, Image: forged})
	wantError(t, "an image", err, ErrRejected)
	c := newClient(p, program.Command, "slow")
	c.module.content = []byte("other")
	_, err = c.ship(Shipment{State: toyState(0, ""), Cycles: 1})
	wantError(t, "a module", err, ErrRejected)
	if p.HasImage(folder.Name()) || p.Has(c.id) {
		t.Error("a forgery is kept")
	}
}

func TestPiecesOutOfPlaceAreRefusedAndNeverSigned(t *testing.T) {
	p, ctx := attach(t), t.Context()
	for name, meddle := range map[string]func([][]byte){
		"swapped":  func(pieces [][]byte) { pieces[1], pieces[2] = pieces[2], pieces[1] },
		"repeated": func(pieces [][]byte) { pieces[2] = pieces[1] },
		"changed":  func(pieces [][]byte) { pieces[3][0]++ },
	} {
		c := newClient(p, program.Command, "count")
		manifest, sealer, err := c.Ship(Shipment{State: noise(3 * PieceSize), Cycles: 1, Module: c.module})
		check(err)
		var pieces [][]byte
		for sealer.Left() > 0 {
			pieces = append(pieces, slices.Clone(sealer.Next()))
		}
		meddle(pieces)
		_, err = p.Expect(ctx, manifest)
		for i := 0; err == nil && i < len(pieces); i++ {
			_, err = p.Feed(ctx, pieces[i])
		}
		wantError(t, name, err, ErrRejected)
		_, _, err = p.RunWithin(ctx, terms, 1, time.Hour)
		wantError(t, "a round of "+name+" pieces", err, ErrRejected)
	}
}

func TestEnclaveServesAgainAfterAShipmentBreaksOff(t *testing.T) {
	p := attach(t)
	c := newClient(p, program.Command, "count")
	manifest, pieces, err := c.Ship(Shipment{State: noise(3 * PieceSize), Cycles: 1, Module: c.module})
	check(err)
	must(p.Expect(t.Context(), manifest))
	must(p.Feed(t.Context(), pieces.Next()))
	check(p.End(t.Context()))
	c = newClient(p, program.Command, "count")
	must(c.ship(Shipment{State: toyState(1, ""), Cycles: 1}))
	if _, res := c.buy(1, time.Hour); res.Done != 1 {
		t.Errorf("got %+v", res)
	}
}

func TestHostIsNotToldWhyAModuleOrAStateIsBad(t *testing.T) {
	p := attach(t)
	_, err := newClient(p, program.Command, "garbage").ship(Shipment{Cycles: 1})
	if err == nil || strings.Contains(err.Error(), "Wasm") {
		t.Errorf("the host was told: %v", err)
	}
	c := newClient(p, program.Command, "picky")
	if n, err := c.ship(Shipment{State: noise(3 * PieceSize), Cycles: 1}); n != 4 || err != nil {
		t.Fatalf("%d pieces: %v", n, err)
	}
	if _, res := c.buy(1, time.Hour); res.Failure != "secret" {
		t.Errorf("got %+v", res)
	}
}

func TestSealedSDKModuleRunsAsItsPlainKind(t *testing.T) {
	c := newClient(attach(t), program.SealedWasm, "edit")
	must(c.ship(Shipment{State: editTask.State, Cycles: editTask.Cycles}))
	_, got := c.buy(2, time.Hour)
	if _, want := newPair("edit").start(editTask).buy(2); !bytes.Equal(got.Diff, want.Diff) || !bytes.Equal(got.Output, want.Output) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestImagesAreBounded(t *testing.T) {
	var c images
	for i := range byte(2 * maxImages) {
		c.add(ticket.Ticket{1, i}, []byte{i})
	}
	c.add(ticket.Ticket{2}, make([]byte, maxImageBytes+1))
	if _, ok := c.get(ticket.Ticket{2}); !ok || len(c.kept) != maxImages {
		t.Errorf("%d are kept; the session has its own: %v", len(c.kept), ok)
	}
	c.endSession()
	c.add(ticket.Ticket{3}, make([]byte, maxImageBytes))
	if _, ok := c.get(ticket.Ticket{2}); ok || len(c.kept) != 1 {
		t.Errorf("%d are kept; the last session's is too: %v", len(c.kept), ok)
	}
}

func TestEnclaveSaysWhichKindsItKnows(t *testing.T) {
	p := attach(t)
	if !must(p.Supports(t.Context(), program.Command)) || must(p.Supports(t.Context(), "future")) {
		t.Error("it does not")
	}
}

func FuzzManifest(f *testing.F) {
	f.Add(manifest{cycles: 1, resumed: true, stateSize: 9, setup: []byte("x")}.encode())
	f.Fuzz(func(t *testing.T, b []byte) {
		if m, ok := parseManifest(b); ok && !bytes.Equal(m.encode(), b) {
			t.Errorf("%+v has two forms", m)
		}
	})
}

// Garbage would count toward the job's share of memory until the next collection.
func TestPiecesLeaveNoGarbageInTheEnclave(t *testing.T) {
	const size = 32 * PieceSize
	p := attach(t)
	c := newClient(p, program.Command, "count")
	manifest, pieces, err := c.Ship(Shipment{Module: c.module, State: toyState(0, ""), Cycles: 1, Image: NewParcel(noise(size), [32]byte{})})
	check(err)
	var sealed [][]byte
	for pieces.Left() > 0 {
		sealed = append(sealed, slices.Clone(pieces.Next()))
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	must(p.Expect(t.Context(), manifest))
	for _, piece := range sealed {
		must(p.Feed(t.Context(), piece))
	}
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated < size || allocated > size+size/4 {
		t.Errorf("taking an image of %d bytes allocated %d", size, allocated)
	}
}
