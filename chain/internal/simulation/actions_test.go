package simulation

// An action is one kind of step.
type action struct {
	name   string
	weight int
	do     func(*world)
	burst  bool // it repeats up to twice the window, or until it is idle
}

var (
	deliver = action{name: "deliver", weight: 24, do: (*world).deliver, burst: true}
	mine    = action{name: "mine", weight: 10, do: (*world).mine}

	reconnect    = action{name: "reconnect", weight: 1, do: (*world).reconnect}
	leave        = action{name: "ask to close", weight: 1, do: (*world).payerLeaves}
	topUp        = action{name: "top up", weight: 2, do: (*world).topUp}
	refund       = action{name: "refund", weight: 1, do: (*world).refund}
	payerWorks   = action{name: "payer works", weight: 16, do: (*world).payerWorks}
	payerWatches = action{name: "payer watches", weight: 2, do: (*world).payerWatches}
	payerCheats  = action{name: "payer cheats", weight: 16, do: (*world).cheatingPayerWorks}

	payeeWorks   = action{name: "payee works", weight: 12, do: (*world).payeeWorks, burst: true}
	payeeWatches = action{name: "payee watches", weight: 4, do: (*world).payeeWatches}
	restore      = action{name: "restore", weight: 2, do: (*world).restore}
	payeeCheats  = action{name: "payee cheats", weight: 12, do: (*world).cheatingPayeeWorks, burst: true}
	payeeGrabs   = action{name: "cheat claims", weight: 2, do: (*world).cheatingPayeeClaims}
)

// What always happens, by who cheats.
var routine = [...][]*action{
	nobody:        {&deliver, &mine, &reconnect, &topUp, &refund, &payerWorks, &payerWatches, &payeeWorks, &payeeWatches},
	cheatingPayer: {&deliver, &mine, &reconnect, &topUp, &refund, &payerCheats, &payeeWorks, &payeeWatches},
	cheatingPayee: {&deliver, &mine, &reconnect, &topUp, &refund, &payerWorks, &payerWatches, &payeeCheats},
}

// What a cheat tries while the channel runs out.
var lastTries = [...][]*action{
	cheatingPayer: {&payeeWorks, &payerCheats, &deliver},
	cheatingPayee: {&payerWorks, &deliver, &payeeGrabs},
}

var (
	worldFaults = []*action{
		{name: "drop", weight: 2, do: (*world).drop},
		{name: "duplicate", weight: 2, do: (*world).duplicate},
		{name: "reorder", weight: 2, do: (*world).reorder},
		{name: "extend", weight: 1, do: (*world).extend},
		{name: "reorganise", weight: 3, do: (*world).reorganise},
		{name: "undo a top-up", weight: 3, do: (*world).undoTopUp},
		{name: "hurry", weight: 1, do: (*world).mine, burst: true},
	}
	payerFaults = []*action{{name: "payer crashes", weight: 1, do: (*world).payerCrashes}}
	payeeFaults = []*action{
		{name: "payee crashes", weight: 1, do: (*world).payeeCrashes},
		{name: "payee claims", weight: 4, do: (*world).payeeClaims},
		{name: "back up", weight: 1, do: (*world).backUp},
	}
	endings = []*action{&leave, &restore}
)

// deck returns this schedule's actions, each as often as its weight. Every
// schedule leaves out about half of the faults: with all of them at once, few
// would get far enough to meet the rare states.
func (w *world) deck() []*action {
	deck := make([]*action, 0, 112)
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
	switch w.cheat {
	case nobody:
		add(payerFaults, 2)
		add(payeeFaults, 2)
		add(endings, 10) // each excuses the pair from making progress
	case cheatingPayer:
		add(payeeFaults, 2)
		add(endings, 2)
	case cheatingPayee:
		add(payerFaults, 2)
		add([]*action{&payeeGrabs}, 2)
	}
	return deck
}
