// Package taskhook lets an experiment reshape the tasks of the jobs that run
// under a context. A hook can make a task shorter or change its arguments; it
// has no say in what is paid.
package taskhook

import "context"

// A Task is what a requester is about to seal.
type Task struct {
	Cycles uint64
	Round  uint64 // the cycles that its first round will have
	Args   []string
}

// A Hook returns the task to send in place of one. It must keep at least one
// cycle, and add none.
type Hook func(Task) Task

type key struct{}

// With returns a context under which jobs use a hook.
func With(ctx context.Context, hook Hook) context.Context { return context.WithValue(ctx, key{}, hook) }

// From returns a context's hook, or one that changes nothing.
func From(ctx context.Context) Hook {
	if hook, ok := ctx.Value(key{}).(Hook); ok {
		return hook
	}
	return func(t Task) Task { return t }
}

// WholeState is the one argument of a stateful task that wants each state back
// whole, in the form of a diff that copies nothing.
const WholeState = "whole-state"
