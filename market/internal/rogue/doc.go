// Package rogue holds the tests that set seeded random cheats on the real
// requester and the real executor.
//
// A rogue speaks the whole protocol through the real framing. Its seed gives it
// a few tricks and a taste for each, and beside those it sends any message at
// any time, falls silent, hangs up and comes back. A witness checks the bounds
// of docs/security.md after each step, from what passes on the wire and the
// chain. Enclaves are real, and run toy programs in this process. The chain and
// the books are models, and time is virtual.
//
// A seed fixes the world and the tricks, but not the order in which goroutines
// run, so a failing one may need -count to fail again:
//
//	go test ./market/internal/rogue -run RogueExecutors -first 123 -seeds 1 -v
package rogue
