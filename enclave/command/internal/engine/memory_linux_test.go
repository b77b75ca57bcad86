package engine

import (
	"encoding/binary"
	"errors"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

func TestHostWithNoMemoryIsNeverShownToTheGuest(t *testing.T) {
	if !testenv.InOwnProcess(t) {
		return
	}
	growing := compile(t, guest(t, `(drop (call $note (i64.extend_i32_s (memory.grow (i32.const 16000)))))`), noteImport, Options{})
	large := compile(t, guestbuild.Assemble(t, `(module (memory 16000))`), nil, Options{})
	var n notebook
	j := start(t, growing, &n)
	saved := j.saved()
	binary.LittleEndian.PutUint64(saved[2*8:], 16000)
	testenv.Starve(t, 512<<20)

	_, growErr := j.RunUntil(maxFuel)
	_, startErr := large.Start(nil)
	_, resumeErr := growing.Resume(nil, saved)
	for when, err := range map[string]error{"growing": growErr, "starting": startErr, "resuming": resumeErr} {
		if !errors.Is(err, ErrOutOfMemory) {
			t.Errorf("in %s: got %v", when, err)
		}
	}
	if n.notes != nil {
		t.Errorf("the guest went on, with %v", n.notes)
	}
}
