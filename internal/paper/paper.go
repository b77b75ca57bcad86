// Package paper switches a job to the exchange that the Airtnt paper describes,
// as a baseline for benchmarks: each round is a task of its own, and the whole
// state travels both ways. It weakens no guarantee.
package paper

import "context"

// WholeState is the one argument of a stateful task that wants each state back
// whole, in the form of a diff that copies nothing.
const WholeState = "whole-state"

type key struct{}

// Baseline returns a context under which jobs run as in the paper.
func Baseline(ctx context.Context) context.Context { return context.WithValue(ctx, key{}, true) }

// IsBaseline reports whether ctx comes from [Baseline].
func IsBaseline(ctx context.Context) bool { return ctx.Value(key{}) != nil }
