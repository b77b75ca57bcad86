// Factor prints the prime factors of each number on its standard input. It is
// an ordinary command that knows nothing of Airtnt, for use with `airtnt map`.
// A number with two ten-digit factors takes about a billion divisions.
package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"strconv"
)

func main() {
	if err := run(os.Stdin, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "factor:", err)
		os.Exit(1)
	}
}

func run(in io.Reader, out io.Writer) error {
	words := bufio.NewScanner(in)
	words.Split(bufio.ScanWords)
	for words.Scan() {
		n, err := strconv.ParseUint(words.Text(), 10, 64)
		if err != nil {
			return fmt.Errorf("%q is not a whole number below 2^64", words.Text())
		}
		line := fmt.Appendf(nil, "%d:", n)
		for n > 1 {
			p := leastFactor(n)
			line, n = fmt.Appendf(line, " %d", p), n/p
		}
		if _, err := fmt.Fprintf(out, "%s\n", line); err != nil {
			return err
		}
	}
	return words.Err()
}

func leastFactor(n uint64) uint64 {
	if n%2 == 0 {
		return 2
	}
	for p := uint64(3); p <= n/p; p += 2 {
		if n%p == 0 {
			return p
		}
	}
	return n
}
