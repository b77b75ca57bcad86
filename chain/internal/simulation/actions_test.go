package simulation

// An action is one kind of step.
type action struct {
	name   string
	weight int
	do     func(*world)
	burst  int               // it repeats up to this many times the window,
	more   func(*world) bool // while this holds
}

var (
	deliver = action{"deliver", 24, (*world).deliver, 2, func(w *world) bool { return len(w.network.queue) > 0 }}
	mine    = action{"mine", 8, (*world).mine, 1, func(w *world) bool { return !w.ledger.quiet() }}

	reconnect    = action{name: "reconnect", weight: 1, do: (*world).reconnect}
	leave        = action{name: "ask to close", weight: 1, do: (*world).payerLeaves}
	refund       = action{name: "refund", weight: 1, do: (*world).refund}
	payerWorks   = action{name: "payer works", weight: 16, do: (*world).payerWorks}
	payerWatches = action{name: "payer watches", weight: 2, do: (*world).payerWatches}
	payerCheats  = action{name: "payer cheats", weight: 16, do: (*world).cheatingPayerWorks}

	// A burst goes one past the window, so that the rule is what ends it.
	payeeWorks = action{"payee works", 12, (*world).payeeWorks, 1, func(w *world) bool {
		return w.payee.session != nil && w.payee.unsold <= w.window
	}}
	payeeWatches = action{name: "payee watches", weight: 2, do: (*world).payeeWatches}
	payeeCheats  = action{"payee cheats", 12, (*world).cheatingPayeeWorks, 1, func(w *world) bool { return w.payee.session != nil }}
	payeeGrabs   = action{name: "cheat claims", weight: 2, do: (*world).cheatingPayeeClaims}
)

// What always happens, by who cheats.
var routine = [...][]*action{
	nobody:        {&deliver, &mine, &reconnect, &refund, &payerWorks, &payerWatches, &payeeWorks, &payeeWatches},
	cheatingPayer: {&deliver, &mine, &reconnect, &refund, &payerCheats, &payeeWorks, &payeeWatches},
	cheatingPayee: {&deliver, &mine, &reconnect, &refund, &payerWorks, &payerWatches, &payeeCheats},
}

// What a cheat tries while the channel runs out.
var lastTries = [...][]*action{
	cheatingPayer: {&payerCheats, &deliver, &deliver, &payeeWorks},
	cheatingPayee: {&payeeGrabs, &deliver, &payerWatches, &payerWorks},
}

var (
	worldFaults = []*action{
		{name: "drop", weight: 2, do: (*world).drop},
		{name: "duplicate", weight: 2, do: (*world).duplicate},
		{name: "reorder", weight: 2, do: (*world).reorder},
		{name: "top up", weight: 2, do: (*world).topUp},
		{name: "extend", weight: 1, do: (*world).extend},
		{name: "reorganise", weight: 3, do: (*world).reorganise},
		{name: "undo a top-up", weight: 3, do: (*world).undoTopUp},
		{"hurry", 2, (*world).mine, 1, func(*world) bool { return true }},
	}
	payerFaults = []*action{{name: "payer crashes", weight: 1, do: (*world).payerCrashes}}
	payeeFaults = []*action{
		{name: "payee crashes", weight: 1, do: (*world).payeeCrashes},
		{name: "payee claims", weight: 3, do: (*world).payeeClaims},
		{name: "back up", weight: 2, do: (*world).backUp},
	}
	rareFaults = []*action{&leave, {name: "restore", weight: 2, do: (*world).restore}}
)

// deck returns this schedule's actions, each as often as its weight. Every
// schedule leaves out about half of the faults: with all of them at once, few
// would get far enough to meet the rare states.
func (w *world) deck() []*action {
	deck := make([]*action, 0, 100)
	add := func(actions []*action, oneIn int) {
		for _, a := range actions {
			if w.oneIn(oneIn) {
				for range a.weight {
					deck = append(deck, a)
				}
			}
		}
	}
	add(routine[w.cheat], 1)
	add(worldFaults, 2)
	if w.cheat != cheatingPayer {
		add(payerFaults, 2)
	}
	if w.cheat == cheatingPayee {
		add([]*action{&payeeGrabs}, 2)
	} else {
		add(payeeFaults, 2)
		add(rareFaults, 5)
	}
	return deck
}
