package node

import (
	"errors"
	"testing"
	"time"
)

func TestHoursFollowTheLocalClockAcrossMidnight(t *testing.T) {
	east := time.FixedZone("", 5*3600)
	for text, want := range map[string]string{ // at 00:00, 06:59, 07:00, 21:59 and 22:00
		"22:00-07:00":        "yynny",
		" 7:00\u00a0– 22:00": "nnyyn",
		"22:00-24:00":        "nnnny",
		"00:00-24:00":        "yyyyy",
		"":                   "yyyyy",
	} {
		for i, minute := range []int{0, 419, 420, 1319, 1320} {
			at := time.Date(2026, 1, 1, 0, minute, 0, 0, east)
			wantEqual(t, text+" at "+at.Format("15:04"), must(ParseHours(text)).Contains(at), want[i] == 'y')
		}
	}
	for _, bad := range []string{"22:00", "22-7", "10pm-7am", "22:00-25:00", "22:60-07:00", "07:00-07:00", "1:00-2:00-3:00"} {
		if _, err := ParseHours(bad); !errors.Is(err, ErrInput) {
			t.Errorf("%q gave %v", bad, err)
		}
	}
}

func FuzzHoursReadBackAsTheyPrint(f *testing.F) {
	f.Add("22:00-07:00")
	f.Add("9:30–24:00")
	f.Fuzz(func(t *testing.T, text string) {
		if hours, err := ParseHours(text); err == nil {
			wantEqual(t, "hours", must(ParseHours(hours.String())), hours)
		}
	})
}
