package node

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// Hours are a part of each day, by the local clock. The zero value is all of it.
type Hours struct {
	from, to int // minutes after midnight; they may span it
}

var errHours = errors.New("hours are written like 22:00-07:00, on the 24-hour clock")

// ParseHours reads a span such as "22:00-07:00". The empty text is all day.
func ParseHours(s string) (h Hours, err error) {
	s = strings.ReplaceAll(strings.Join(strings.Fields(s), ""), "–", "-")
	if s == "" || s == "00:00-24:00" {
		return Hours{}, nil
	}
	from, to, _ := strings.Cut(s, "-")
	if h.from, err = parseMinute(from); err != nil {
		return Hours{}, err
	}
	if h.to, err = parseMinute(to); err != nil {
		return Hours{}, err
	}
	if h.from == h.to {
		return Hours{}, badInput("the hours begin and end at the same time: leave them out to offer all day")
	}
	return h, nil
}

func parseMinute(s string) (int, error) {
	if s == "24:00" {
		return 0, nil
	}
	t, err := time.Parse("15:04", s)
	if err != nil {
		return 0, inputError{errHours}
	}
	return minuteOf(t), nil
}

func minuteOf(t time.Time) int { return 60*t.Hour() + t.Minute() }

// Contains reports whether t, in its own time zone, is within the hours.
func (h Hours) Contains(t time.Time) bool {
	minute := minuteOf(t)
	if h.from < h.to {
		return h.from <= minute && minute < h.to
	}
	return h.from <= minute || minute < h.to
}

// String returns what [ParseHours] reads.
func (h Hours) String() string {
	if h == (Hours{}) {
		return ""
	}
	return fmt.Sprintf("%02d:%02d-%02d:%02d", h.from/60, h.from%60, h.to/60, h.to%60)
}
