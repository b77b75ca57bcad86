package text

import "testing"

func TestPlainSpellsOutWhatATerminalWouldActOn(t *testing.T) {
	for in, want := range map[string]string{
		"café <b>":       "café <b>",
		"\x1b[2Jgone":    `\x1b[2Jgone`,
		"two\nlines\r":   `two\nlines\r`,
		"\u202egpj.exe":  `\u202egpj.exe`,
		"bad \xff bytes": `bad \xff bytes`,
	} {
		if got := Plain(in); got != want {
			t.Errorf("Plain(%q) = %q, want %q", in, got, want)
		}
	}
}

func TestLinesKeepsOnlyLineBreaks(t *testing.T) {
	if got, want := Lines("a\r\n\x07b\n"), "a\n\\ab\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestClipNeverSplitsACharacter(t *testing.T) {
	if got := Clip("aé", 2); got != "a" {
		t.Errorf("got %q", got)
	}
}

func TestCountPartsThousandsButNotTheSign(t *testing.T) {
	for n, want := range map[int]string{0: "0", 999: "999", 1000: "1,000", -100: "-100", -100_000: "-100,000", 1_234_567: "1,234,567"} {
		if got := Count(n); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestBytesTakeTheLargestUnitThatFits(t *testing.T) {
	for size, want := range map[uint64]string{0: "0 bytes", 1023: "1023 bytes", 64 << 20: "64 MiB", 3 << 29: "1.5 GiB", 1<<64 - 1: "16 EiB"} {
		if got := Bytes(size); got != want {
			t.Errorf("%d is %q, want %q", size, got, want)
		}
	}
}
