package main

import (
	"strings"
	"testing"
)

func TestNumbersAreFactoredUpToTheFirstBadWord(t *testing.T) {
	var out strings.Builder
	err := run(strings.NewReader("1 49\r\n360\n18446744073709551615 seven 8"), &out)
	const want = "1:\n49: 7 7\n360: 2 2 2 3 3 5\n18446744073709551615: 3 5 17 257 641 65537 6700417\n"
	if out.String() != want {
		t.Errorf("got:\n%swant:\n%s", &out, want)
	}
	if err == nil || !strings.Contains(err.Error(), `"seven"`) {
		t.Errorf("got %v, want the bad word named", err)
	}
}
