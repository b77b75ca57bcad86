package rogue

import (
	"math/big"
	"time"

	"github.com/airtnt/airtnt/protocol"
)

// Tricks of both sides.
const (
	anyMessage trick = "any message"
	again      trick = "an earlier message again"
	garbage    trick = "bytes that are no message"
	hangUp     trick = "hanging up"
	dawdle     trick = "dawdling"
)

// A mouth is a rogue's end of a stream. Each message that it sends is a chance to do something else.
type mouth struct {
	habits
	stream stream
	conn   *protocol.Conn
	said   []protocol.Message
}

func newMouth(h habits, on stream) *mouth {
	return &mouth{habits: h, stream: on, conn: protocol.NewConn(on, 1<<20)}
}

// say reports whether the stream is worth going on with.
func (m *mouth) say(message protocol.Message) bool {
	m.seen.count("messages of rogues")
	// These end most sessions, so even a habit of them leaves room for others.
	switch rarely := m.dice.oneIn(4); {
	case m.plays(dawdle):
		time.Sleep(m.dice.upTo(oneOf(m.dice, time.Second, time.Second, 9*time.Second, 100*time.Second)))
	case !rarely:
	case m.plays(hangUp):
		return false
	case m.plays(anyMessage):
		_ = m.conn.Send(noise(m.dice))
	case len(m.said) > 0 && m.plays(again):
		_ = m.conn.Send(oneOf(m.dice, m.said...))
	case m.plays(garbage):
		_, _ = m.stream.Write([]byte{3, byte(m.dice.roll(256)), byte(m.dice.roll(256)), 0xff})
	}
	m.said = append(m.said, message)
	return m.conn.Send(message) == nil
}

// noise returns a well-formed message of any kind.
func noise(d *dice) protocol.Message {
	n := oneOf(d, 0, 1, 2, d.roll(1000), 1<<62)
	amount := new(big.Int).SetUint64(n)
	deal := protocol.Deal{Rate: amount, Cycles: max(n, 1), Round: max(n, 1), Window: 1 + uint32(n%protocol.MaxWindow)}
	return oneOf[protocol.Message](d,
		protocol.Propose{Deal: deal, Program: "life"}, protocol.Counter{Deal: deal}, protocol.Accept{Attestation: "simulated"},
		protocol.Fund{Rate: amount, Deposit: amount, Expiry: time.Now()}, protocol.Ready{}, protocol.Module{Code: []byte{0}},
		protocol.Task{Round: max(n, 1), Sealed: make([]byte, 64)}, protocol.Round{Number: n, Done: n, Ciphertext: []byte{0}},
		protocol.Payment{Amount: amount}, protocol.Key{}, protocol.Bill{Price: amount}, protocol.Piece{}, protocol.Taken{},
		protocol.Halt{Rate: amount}, protocol.Resume{},
		protocol.Standing{Amount: amount, Unpaid: uint32(n % 4), Closing: n == 1}, protocol.Finish{Close: n == 1}, protocol.Finished{},
		anyRefusal(d),
	)
}

func anyRefusal(d *dice) protocol.Refuse {
	return protocol.Refuse{Code: oneOf(d, protocol.RoundTimedOut, protocol.Code(1+d.roll(15)))}
}
