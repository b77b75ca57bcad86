package attest_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/internal/dcaptest"
)

var thisMachine, otherMachine = fmt.Sprintf("%X", dcaptest.PPID), strings.Repeat("ab", 16)

func TestPlatformMustBeAllowedAndNotDenied(t *testing.T) {
	for _, c := range []struct {
		allowed, denied []string
		want            string
	}{
		{[]string{otherMachine, thisMachine}, nil, ""},
		{nil, []string{otherMachine}, ""},
		{[]string{otherMachine}, nil, "platform: the network file's trust.allowed_platforms"},
		{nil, []string{otherMachine, thisMachine}, "platform: the network file's trust.denied_platforms"},
		{[]string{thisMachine}, []string{thisMachine}, "platform: the network file's trust.denied_platforms"},
	} {
		for _, kind := range hardware {
			a := dcaptest.New(kind)
			p := a.Policy()
			p.AllowedPlatforms, p.DeniedPlatforms = c.allowed, c.denied
			want(t, a.Check(p, a.Evidence(ourKey), ourKey, time.Now()), c.want)
		}
	}
}

func TestListOfPlatformsThatWouldNotBindIsRefused(t *testing.T) {
	for text, prefix := range map[string]string{
		`allowed_platforms = []`:                                              "trust.allowed_platforms is empty",
		`denied_platforms = ["00a067110000"]`:                                 "trust.denied_platforms, entry 1",
		`allowed_platforms = [` + strings.Repeat(`"",`, 1025) + `]`:           "trust.allowed_platforms: 1025",
		"allow_simulated = true\nallowed_platforms = ['" + thisMachine + "']": "trust: allow_simulated",
	} {
		var p attest.Policy
		if err := toml.Unmarshal([]byte(text), &p); err != nil {
			t.Fatal(err)
		}
		want(t, p.Validate(), prefix)
	}
}

// Released nodes refuse a network file with a key that they do not know.
func TestUnusedListsAreNotWritten(t *testing.T) {
	text, err := toml.Marshal(dcaptest.New(attest.SGX).Policy())
	if err != nil || strings.Contains(string(text), "platforms") {
		t.Errorf("got %v and\n%s", err, text)
	}
}

func TestPolicyThatNamesNoGuestIsRefused(t *testing.T) {
	zero, some := strings.Repeat("00", 48), strings.Repeat("ab", 48)
	for guest, prefix := range map[attest.Guest]string{
		{MRTD: some, RTMR0: zero, RTMR1: zero, RTMR2: zero, RTMR3: zero}: "trust.tdx, entry 1: rtmr1 and rtmr2",
		{MRTD: some, RTMR0: some, RTMR1: zero, RTMR2: zero, RTMR3: some}: "trust.tdx, entry 1: rtmr1 and rtmr2",
		{MRTD: some, RTMR0: some, RTMR1: some, RTMR2: zero, RTMR3: zero}: "",
	} {
		want(t, attest.Policy{TDX: []attest.Guest{guest}}.Validate(), prefix)
	}
}
