// Package simulation tests chain.Payer and chain.Payee against a faulty
// world. It holds only tests.
//
// A schedule is the life of one channel, and its seed decides all of it: the
// window, the prices, who cheats, which faults occur, and the order of steps.
// The two rules are real. The contract, the network, both disks and the enclave
// are models. The guarantees are checked after every step, from what the models
// know and never from the rules' own sums.
//
// The world keeps to what the rules assume:
//   - A transaction is final within one margin.
//   - An honest payee looks at the chain at least once in each margin.
//   - A reorganisation past the confirmation depth takes no money that an
//     accepted voucher needs, and the payee sees it at once.
//
// From this folder:
//
//	go test                                         # 2,000 schedules, and the mutants
//	go test -run Guarantees -v -schedules 1000000   # more
//	go test -run Guarantees -v -seed 42             # one, step by step
package simulation
