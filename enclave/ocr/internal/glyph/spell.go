package glyph

import (
	"slices"
	"strings"

	"github.com/airtnt/airtnt/enclave/ocr/internal/neural"
)

// Shape alone cannot tell l from I and 1, or O from 0, in an unknown font. The
// kinds of the other characters of the word can. There is no dictionary, so
// names and codes are read as well as words are.
type kind int

const (
	lower kind = iota
	upper
	digit
	symbol
	kinds
)

func kindOf(c byte) kind {
	switch {
	case 'a' <= c && c <= 'z':
		return lower
	case 'A' <= c && c <= 'Z':
		return upper
	case '0' <= c && c <= '9':
		return digit
	}
	return symbol
}

// follows[a][b] is the cost in bits of kind b after kind a.
var follows = [kinds][kinds]int32{
	lower:  {0, 6, 6, 2},
	upper:  {1, 0, 5, 2},
	digit:  {6, 5, 0, 2},
	symbol: {2, 2, 2, 2},
}

// spell returns the cheapest reading of a word.
func spell(word []guess) Word {
	type step struct {
		char byte
		from kind
	}
	steps := make([][kinds]step, len(word))
	var totals [kinds]int64 // of the best reading so far that ends in each kind
	for i := range word {
		chars, costs := bestOfKinds(word, i)
		var next [kinds]int64
		for k := range kinds {
			var via [kinds]int64
			for from := range kinds {
				if i > 0 {
					via[from] = totals[from] + int64(follows[from][k])*neural.One
				}
			}
			least := slices.Min(via[:])
			next[k] = least + int64(costs[k])
			steps[i][k] = step{chars[k], kind(slices.Index(via[:], least))}
		}
		totals = next
	}
	text := make([]byte, len(word))
	k := kind(slices.Index(totals[:], slices.Min(totals[:])))
	for i, s := range slices.Backward(steps) {
		text[i], k = s[k].char, s[k].from
	}
	return joinQuotes(text, chances(word, text))
}

// joinQuotes makes one mark of the two halves of a double quote, high or low.
func joinQuotes(text []byte, chances []int) Word {
	for i := 0; i+1 < len(text); i++ {
		high := strings.IndexByte("'`", text[i]) >= 0 && strings.IndexByte("'`", text[i+1]) >= 0
		if low := i == 0 && len(text) > 2 && string(text[:2]) == ",,"; high || low {
			text = slices.Replace(text, i, i+2, '"')
			chances = slices.Replace(chances, i, i+2, max(chances[i], chances[i+1]))
		}
	}
	return Word{string(text), chances}
}

// chances weighs each character of a reading against all that could stand in its place.
func chances(word []guess, text []byte) []int {
	all := make([]int, len(word))
	for i, g := range word {
		costs := slices.Clone(g.costs)
		for class := range costs[:None] {
			c := byte(First + class)
			costs[class] += (rarity(c, word, i) + fit(c, text, i)) * neural.One
		}
		costs[None] += fit(text[i], text, i) * neural.One
		all[i] = neural.Share(costs, int(text[i]-First))
	}
	return all
}

// fit is the cost in bits of c between the neighbours of text[i].
func fit(c byte, text []byte, i int) (bits int32) {
	if i > 0 {
		bits += follows[kindOf(text[i-1])][kindOf(c)]
	}
	if i+1 < len(text) {
		bits += follows[kindOf(c)][kindOf(text[i+1])]
	}
	return bits
}

// bestOfKinds returns the likeliest character of each kind at word[i].
func bestOfKinds(word []guess, i int) (chars [kinds]byte, costs [kinds]int32) {
	for class, cost := range word[i].costs[:None] {
		c := byte(First + class)
		cost += rarity(c, word, i) * neural.One
		if k := kindOf(c); chars[k] == 0 || cost < costs[k] {
			chars[k], costs[k] = c, cost
		}
	}
	return chars, costs
}

// inAmount reports whether word[i] follows a dollar sign, or a number's point or comma.
func inAmount(word []guess, i int) bool {
	at := func(i int) byte { return byte(First + word[i].Class) }
	return i > 0 && at(i-1) == '$' || i > 1 && (at(i-1) == '.' || at(i-1) == ',') && kindOf(at(i-2)) == digit
}

// rarity is the extra cost in bits of a character where it seldom stands. Most
// are a plain bar in many fonts: a word that starts with one has an l before a
// vowel, or else an I.
func rarity(c byte, word []guess, i int) int32 {
	switch {
	case c == '|':
		return 2
	case c == '$' && i > 0 && i+1 < len(word), c == '!' && i == 0 && len(word) > 1:
		return 3
	case kindOf(c) <= upper && inAmount(word, i):
		return 3
	case i > 0 || c != 'l' && c != 'I':
		return 0
	}
	beforeVowel := len(word) > 1 && strings.ContainsRune("aeiouy", rune(First+word[1].Class))
	switch {
	case c == 'l' && len(word) > 2 && strings.ContainsRune("mnrs", rune(First+word[1].Class)):
		return 6 // no word starts so, and many with Im, In, Ir or Is
	case beforeVowel == (c == 'I'):
		return 3
	}
	return 0
}
