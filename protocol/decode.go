package protocol

import (
	"errors"
	"fmt"
	"math/big"
	"time"

	"github.com/airtnt/airtnt/protocol/internal/pb"
)

// ErrMalformed marks a message that breaks the format or passes a limit.
var ErrMalformed = errors.New("malformed message")

// decode checks the shape of a message. What it means is the market's to judge.
func decode(frame *pb.Frame, body []byte) (Message, error) {
	var f fields
	m := f.message(frame, body)
	if f.err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMalformed, f.err)
	}
	return m, nil
}

// fields reads fields, and keeps the first fault among them.
type fields struct{ err error }

func (f *fields) message(frame *pb.Frame, body []byte) Message {
	switch w := frame.Message.(type) {
	case *pb.Frame_Propose:
		p := w.Propose
		m := Propose{
			Deal: f.deal(p.GetDeal()), Program: f.text("program", p.GetProgram(), maxName),
			Module: f.optional("module", p.GetModule()), StateSize: p.GetStateSize(),
			Key: [32]byte(f.sized("key", p.GetKey(), 32)), Channel: f.optional("channel", p.GetChannel()),
			Image: f.optional("image", p.GetImage()),
		}
		if p.GetHolder() != nil {
			m.Holder = f.consent(p.GetHolder())
		}
		return m
	case *pb.Frame_Counter:
		return Counter{Deal: f.deal(w.Counter.GetDeal())}
	case *pb.Frame_Accept:
		a := w.Accept
		return Accept{
			Attestation: f.text("attestation", a.GetAttestation(), maxName), Quote: a.GetQuote(), Collateral: body,
			EnclaveKey: [32]byte(f.sized("enclave key", a.GetEnclaveKey(), 32)),
			SessionKey: [32]byte(f.sized("session key", a.GetSessionKey(), 32)),
			Signature:  [64]byte(f.sized("signature", a.GetSignature(), 64)),
			HasModule:  a.GetHasModule(), HasImage: a.GetHasImage(),
		}
	case *pb.Frame_Refuse:
		return Refuse{Code: Code(w.Refuse.GetCode()), Detail: f.text("detail", w.Refuse.GetDetail(), maxDetail)}
	case *pb.Frame_Fund:
		fund := w.Fund
		f.require(fund.GetExpiry() >= 0 && fund.GetExpiry() < maxSeconds, "the expiry is out of range")
		return Fund{
			Consent: f.consent(fund.GetConsent()), Rate: f.amount("rate", fund.GetRate()),
			Deposit: f.amount("deposit", fund.GetDeposit()), Expiry: time.Unix(fund.GetExpiry(), 0),
		}
	case *pb.Frame_Ready:
		return Ready{}
	case *pb.Frame_Module:
		return Module{Code: body}
	case *pb.Frame_Task:
		f.require(w.Task.GetRound() > 0, "a round has no cycles")
		return Task{Round: w.Task.GetRound(), Sealed: body}
	case *pb.Frame_Piece:
		return Piece{Sealed: body}
	case *pb.Frame_Taken:
		return Taken{}
	case *pb.Frame_Bill:
		return Bill{Price: f.amount("price", w.Bill.GetPrice())}
	case *pb.Frame_Round:
		r := w.Round
		return Round{
			Number: r.GetNumber(), Done: r.GetDone(), Final: r.GetFinal(), Ciphertext: body,
			KeyHash:   [32]byte(f.sized("key hash", r.GetKeyHash(), 32)),
			Signature: [64]byte(f.sized("signature", r.GetSignature(), 64)),
		}
	case *pb.Frame_Payment:
		p := w.Payment
		return Payment{
			Amount: f.amount("amount", p.GetAmount()), Round: p.GetRound(),
			KeyHash:   [32]byte(f.sized("key hash", p.GetKeyHash(), 32)),
			Signature: [65]byte(f.sized("signature", p.GetSignature(), 65)),
		}
	case *pb.Frame_Key:
		return Key{Key: [32]byte(f.sized("key", w.Key.GetKey(), 32))}
	case *pb.Frame_Halt:
		return Halt{Rate: f.amount("rate", w.Halt.GetRate())}
	case *pb.Frame_Resume:
		return Resume{Consent: f.consent(w.Resume.GetConsent()), Bills: w.Resume.GetBills()}
	case *pb.Frame_Standing:
		s := w.Standing
		f.require(s.GetUnpaid() <= MaxWindow, "more rounds are unpaid than any window holds")
		return Standing{
			Amount: f.amount("amount", s.GetAmount()), Key: f.optional("key", s.GetKey()),
			Unpaid: s.GetUnpaid(), Closing: s.GetClosing(),
		}
	case *pb.Frame_Finish:
		return Finish{Close: w.Finish.GetClose()}
	case *pb.Frame_Finished:
		return Finished{}
	}
	f.require(false, "a chunk belongs to no message")
	return nil
}

// hasBody reports whether a frame's message may carry a body.
func hasBody(frame *pb.Frame) bool {
	switch frame.Message.(type) {
	case *pb.Frame_Accept, *pb.Frame_Module, *pb.Frame_Task, *pb.Frame_Piece, *pb.Frame_Round:
		return true
	}
	return false
}

func (f *fields) require(ok bool, fault string) {
	if !ok && f.err == nil {
		f.err = errors.New(fault)
	}
}

// sized returns size bytes even after a fault, so that the caller can convert them.
func (f *fields) sized(name string, b []byte, size int) []byte {
	if len(b) == size {
		return b
	}
	f.require(false, fmt.Sprintf("the %s has %d bytes, not %d", name, len(b), size))
	return make([]byte, size)
}

func (f *fields) optional(name string, b []byte) [32]byte {
	if len(b) == 0 {
		return [32]byte{}
	}
	return [32]byte(f.sized(name, b, 32))
}

func (f *fields) within(name string, size, limit int) {
	if size > limit {
		f.require(false, fmt.Sprintf("the %s has %d bytes, over the limit of %d", name, size, limit))
	}
}

func (f *fields) text(name, s string, limit int) string {
	f.within(name, len(s), limit)
	return s
}

func (f *fields) amount(name string, b []byte) *big.Int {
	f.within(name, len(b), maxAmount)
	return new(big.Int).SetBytes(b)
}

func (f *fields) deal(d *pb.Deal) Deal {
	f.require(d.GetCycles() > 0 && d.GetRound() > 0 && d.GetWindow() > 0, "a deal needs cycles, a round size and a window")
	deal := Deal{Rate: f.amount("rate", d.GetRate()), Cycles: d.GetCycles(), Round: d.GetRound(), Window: d.GetWindow(), Timed: d.GetTimed()}
	if x := d.GetExtras(); x != nil {
		deal.Extras = &Extras{Fee: f.amount("fee", x.GetFee()), Ceiling: f.amount("ceiling", x.GetCeiling())}
	}
	return deal
}

func (f *fields) consent(c *pb.Consent) Consent {
	return Consent{
		Payer:     [20]byte(f.sized("payer", c.GetPayer(), 20)),
		Salt:      [32]byte(f.sized("salt", c.GetSalt(), 32)),
		Signature: [65]byte(f.sized("signature", c.GetSignature(), 65)),
	}
}
