package chain_test

import (
	"math"
	"math/big"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/ethereum/go-ethereum/common"
)

func TestAmountsAreReadAndWrittenExactly(t *testing.T) {
	for _, c := range []struct {
		text    string
		wei     uint64
		written string
	}{
		{"0", 0, "0 wei"},
		{"007", 7, "7 wei"},
		{"999999 WEI", 999_999, "999999 wei"},
		{"100000000", 1e8, "0.1 gwei"},
		{" 5gwei\r\n", 5e9, "5 gwei"},
		{"100.000gwei", 100e9, "100 gwei"},
		{".01 ETH", 1e16, "0.01 ETH"},
		{"10 ether", 10e18, "10 ETH"},
		{"1.000000000000000001eth", 1e18 + 1, "1.000000000000000001 ETH"},
	} {
		got, err := chain.ParseWei(c.text)
		if err != nil || got != chain.NewWei(c.wei) || got.String() != c.written {
			t.Errorf("ParseWei(%q) = %s, %v; want %s", c.text, got, err, c.written)
		}
	}
}

func TestBadAmountsAreRefusedWithTheCause(t *testing.T) {
	for cause, texts := range map[string][]string{
		"write it like": {"", ".", "eth", "-1", "+1", "1,5", "1e9", "1.2.3", "0x10", "1 2", "١"},
		"the unit":      {"5 btc"},
		"whole number":  {"0.5", "0.0000000001gwei"},
		"too large":     {strings.Repeat("9", 78), strings.Repeat("9", 60) + "eth"},
	} {
		for _, text := range texts {
			if _, err := chain.ParseWei(text); err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("ParseWei(%q): %v; want %q", text, err, cause)
			}
		}
	}
}

func TestArithmeticSaturates(t *testing.T) {
	var zero chain.Wei
	one, most := chain.NewWei(1), chain.WeiFromBytes(common.MaxHash[:])
	for name, c := range map[string][2]chain.Wei{
		"sum":        {most.Add(one), most},
		"product":    {most.Mul(2), most},
		"difference": {one.Sub(most), zero},
		"quotient":   {one.Div(0), zero},
		"too large":  {chain.WeiFromBig(new(big.Int).Lsh(big.NewInt(1), 256)), most},
		"negative":   {chain.WeiFromBig(big.NewInt(-1)), zero},
	} {
		if c[0] != c[1] {
			t.Errorf("%s is %s, want %s", name, c[0], c[1])
		}
	}
	if most.Buys(one) != math.MaxUint64 || one.Buys(zero) != math.MaxUint64 || chain.NewWei(7).Buys(chain.NewWei(2)) != 3 {
		t.Error("Buys must round down, and saturate")
	}
}

func FuzzParseWei(f *testing.F) {
	for _, seed := range []string{"1000", "5gwei", "0.01 ETH", "1.", "-1", strings.Repeat("9", 77)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		w, err := chain.ParseWei(text)
		if err != nil {
			return
		}
		marshalled, _ := w.MarshalText()
		for _, written := range []string{w.String(), string(marshalled)} {
			var again chain.Wei
			if err := again.UnmarshalText([]byte(written)); err != nil || again != w {
				t.Errorf("%q was written as %q, and that read as %s, %v", text, written, again, err)
			}
		}
	})
}
