package main

import (
	"testing"

	"github.com/airtnt/airtnt/enclave/guest/guesttest"
)

func TestRecordsAreFoundHoweverTheRunIsSplit(t *testing.T) {
	const want = "1 takes 0 steps\n2 takes 1 steps\n3 takes 7 steps\n6 takes 8 steps\n7 takes 16 steps\n" +
		"9 takes 19 steps\n18 takes 20 steps\n25 takes 23 steps\n27 takes 111 steps\n"
	if got := string(guesttest.Check(t, []byte("50\n"), 100)); got != want {
		t.Errorf("got:\n%swant:\n%s", got, want)
	}
}
