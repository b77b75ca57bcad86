package pattern

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/airtnt/airtnt/enclave/life/internal/grid"
)

// The expressions in this file match text in lower case, without spaces.
var (
	// ruleSpellings capture the counts for birth as b and for survival as s.
	ruleSpellings = []*regexp.Regexp{
		regexp.MustCompile(`^b(?P<b>[0-8]*)(?:[/_]?s|/|$)(?P<s>[0-8]*)$`),
		regexp.MustCompile(`^s(?P<s>[0-8]*)[/_]?b(?P<b>[0-8]*)$`),
		regexp.MustCompile(`^(?P<s>[0-8]*)/(?P<b>[0-8]*)$`),
	}
	ruleNames = map[string]string{"life": "b3/s23", "conway": "b3/s23", "conway'slife": "b3/s23", "highlife": "b36/s23"}

	// otherRules tell the families that are refused; the first match names it.
	otherRules = []struct {
		shape *regexp.Regexp
		name  string
	}{
		{regexp.MustCompile(`^r\d+,c\d+`), "Larger than Life rules"},
		{regexp.MustCompile(`^map.{6}`), "MAP rules"},
		{regexp.MustCompile(`^w\d+$`), "one-dimensional Wolfram rules"},
		{regexp.MustCompile(`/.*/[cg]?\d+[hv]?$`), "Generations rules, which have more than two states,"},
		{regexp.MustCompile(`^[bs\d/].*\d.*h$`), "hexagonal neighbourhoods"},
		{regexp.MustCompile(`^[bs\d/]+v$`), "von Neumann neighbourhoods"},
		{regexp.MustCompile(`^[bs]?[\d/][-bs\d/]*[aceijknqrtwyz][-bs\d/aceijknqrtwyz]*$`), "non-totalistic rules"},
		{regexp.MustCompile(`^[a-z]{2}`), "named rule tables and rules with more than two states"},
	}

	gridSpelling = regexp.MustCompile(`^([pt])(\d+)(?:,(\d+))?$`)
	otherGrids   = map[byte]string{'k': "Klein bottles", 'c': "cross-surfaces", 's': "spheres"}
)

// parseRule reads a rule and the grid that may follow it after a colon.
func parseRule(text string) (grid.Rule, grid.Space, error) {
	if len(text) > maxField {
		return grid.Rule{}, grid.Space{}, fmt.Errorf("the rule is longer than %d characters", maxField)
	}
	counts, shape, _ := strings.Cut(strings.ToLower(strings.Join(strings.Fields(text), "")), ":")
	space, err := parseSpace(shape)
	var rule grid.Rule
	if err == nil {
		rule, err = parseCounts(counts)
	}
	if err != nil {
		err = fmt.Errorf("rule %.60q: %w", strings.TrimSpace(text), err)
	}
	return rule, space, err
}

func parseCounts(text string) (grid.Rule, error) {
	if spelled, ok := ruleNames[text]; ok {
		text = spelled
	}
	for _, spelling := range ruleSpellings {
		m := spelling.FindStringSubmatch(text)
		if m == nil {
			continue
		}
		rule := grid.Rule{Birth: countSet(m[spelling.SubexpIndex("b")]), Survival: countSet(m[spelling.SubexpIndex("s")])}
		if rule.Birth&1 != 0 {
			return grid.Rule{}, unsupported("rules with B0")
		}
		return rule, nil
	}
	for _, other := range otherRules {
		if other.shape.MatchString(text) {
			return grid.Rule{}, unsupported(other.name)
		}
	}
	return grid.Rule{}, errors.New("expected counts from 0 to 8, as in B3/S23")
}

func countSet(digits string) (set uint16) {
	for _, d := range digits {
		set |= 1 << (d - '0')
	}
	return set
}

func parseSpace(text string) (grid.Space, error) {
	m := gridSpelling.FindStringSubmatch(text)
	switch {
	case text == "":
		return grid.Space{}, nil
	case otherGrids[text[0]] != "":
		return grid.Space{}, unsupported(otherGrids[text[0]])
	case text[0] == 't' && strings.ContainsAny(text, "+-"):
		return grid.Space{}, unsupported("tori with a shift")
	case m == nil:
		return grid.Space{}, errors.New("expected a grid such as :T50,40 or :P50,40")
	case m[3] == "":
		m[3] = m[2]
	}
	width, errWidth := strconv.ParseInt(m[2], 10, 32)
	height, errHeight := strconv.ParseInt(m[3], 10, 32)
	if errWidth != nil || errHeight != nil || max(width, height) > grid.Reach {
		return grid.Space{}, fmt.Errorf("a side of the grid is longer than %d cells", grid.Reach)
	}
	space := grid.Space{Width: grid.Axis(width), Height: grid.Axis(height)}
	space.Torus = m[1] == "t" && space.Bounded()
	return space, nil
}

func unsupported(things string) error { return fmt.Errorf("%s are not supported", things) }

func formatRule(rule grid.Rule, space grid.Space) string {
	digits := func(set uint16) (out []byte) {
		for n := range byte(9) {
			if set>>n&1 != 0 {
				out = append(out, '0'+n)
			}
		}
		return out
	}
	text := fmt.Sprintf("B%s/S%s", digits(rule.Birth), digits(rule.Survival))
	switch {
	case space.Torus:
		return fmt.Sprintf("%s:T%d,%d", text, space.Width, space.Height)
	case space.Bounded():
		return fmt.Sprintf("%s:P%d,%d", text, space.Width, space.Height)
	}
	return text
}
