package main

import (
	"math/rand/v2"
	"strings"

	"github.com/airtnt/airtnt/enclave/ocr/internal/glyph"
)

const (
	letters = "aaabccddeeeeffgghhiiiijklllmmnnnoooppqrrrrssstttuuvwxyz"
	short   = "acemnorsuvwxz" // a line of these has no tall letter to measure by
	digits  = "0123456789"
)

// randomLine returns a line with the look of text, but with rare characters
// common enough to be learned.
func randomLine(rng *rand.Rand) string {
	style := rng.IntN(20)
	words := make([]string, 1+rng.IntN(6))
	for i := range words {
		switch style {
		case 0:
			words[i] = pick(rng, short, 1+rng.IntN(7))
		case 1, 2:
			words[i] = strings.ToUpper(randomWord(rng))
		case 3:
			words[i] = pick(rng, letters+digits+"AI=+-*/<>&=+-", 1+rng.IntN(3)/2)
		default:
			words[i] = randomWord(rng)
		}
	}
	return strings.Join(words, " ")
}

func randomWord(rng *rand.Rand) string {
	word := pick(rng, letters, 1+rng.IntN(8))
	if rng.IntN(10) == 0 { // letters that often touch
		word += []string{"fi", "fl", "ff", "ft", "tt", "rn", "ffi"}[rng.IntN(7)] + pick(rng, letters, rng.IntN(3))
	}
	switch rng.IntN(12) {
	case 0, 1:
		word = pick(rng, digits, 1+rng.IntN(5))
	case 2, 3, 4:
		word = string(rune('A'+rng.IntN(26))) + word[1:]
	case 5:
		word = strings.ToUpper(word)
	case 6, 7:
		word = ""
		for range 1 + rng.IntN(6) {
			word += string(rune(glyph.First + rng.IntN(glyph.None)))
		}
	}
	switch rng.IntN(12) {
	case 0, 1, 2:
		word += pick(rng, "...,,,:;!?", 1)
	case 3:
		pair := []string{"()", "()", "[]", `""`, "''"}[rng.IntN(5)]
		word = pair[:1] + word + pair[1:]
	case 4:
		word += pick(rng, "--'./:,", 1) + randomWord(rng)
	}
	return word
}

func pick(rng *rand.Rand, from string, n int) string {
	s := make([]byte, n)
	for i := range s {
		s[i] = from[rng.IntN(len(from))]
	}
	return string(s)
}
