package protocol

import (
	"math/big"

	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/protocol/internal/pb"
)

func (m Propose) frame() (*pb.Frame, []byte) {
	p := &pb.Propose{
		Deal: m.Deal.wire(), Program: m.Program, Module: unlessZero(m.Module),
		StateSize: m.StateSize, Key: m.Key[:], Channel: unlessZero(m.Channel), Image: unlessZero(m.Image),
	}
	if m.Holder != (Consent{}) {
		p.Holder = m.Holder.wire()
	}
	return &pb.Frame{Message: &pb.Frame_Propose{Propose: p}}, nil
}

func (m Counter) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Counter{Counter: &pb.Counter{Deal: m.Deal.wire()}}}, nil
}

func (m Accept) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Accept{Accept: &pb.Accept{
		Attestation: m.Attestation, Quote: m.Quote, EnclaveKey: m.EnclaveKey[:],
		SessionKey: m.SessionKey[:], Signature: m.Signature[:], HasModule: m.HasModule, HasImage: m.HasImage,
	}}}, m.Collateral
}

func (r Refuse) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Refuse{Refuse: &pb.Refuse{
		Code: uint32(r.Code), Detail: text.Clip(text.Plain(r.Detail), maxDetail),
	}}}, nil
}

func (m Fund) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Fund{Fund: &pb.Fund{
		Consent: m.Consent.wire(), Rate: amountBytes(m.Rate), Deposit: amountBytes(m.Deposit), Expiry: m.Expiry.Unix(),
	}}}, nil
}

func (Ready) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Ready{Ready: &pb.Ready{}}}, nil
}

func (m Module) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Module{Module: &pb.Module{}}}, m.Code
}

func (m Task) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Task{Task: &pb.Task{Round: m.Round}}}, m.Sealed
}

func (m Piece) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Piece{Piece: &pb.Piece{}}}, m.Sealed
}

func (Taken) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Taken{Taken: &pb.Taken{}}}, nil
}

func (m Bill) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Bill{Bill: &pb.Bill{Price: amountBytes(m.Price)}}}, nil
}

func (m Round) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Round{Round: &pb.Round{
		Number: m.Number, Done: m.Done, Final: m.Final, KeyHash: m.KeyHash[:], Signature: m.Signature[:],
	}}}, m.Ciphertext
}

func (m Payment) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Payment{Payment: &pb.Payment{
		Amount: amountBytes(m.Amount), KeyHash: m.KeyHash[:], Signature: m.Signature[:], Round: m.Round,
	}}}, nil
}

func (m Key) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Key{Key: &pb.Key{Key: m.Key[:]}}}, nil
}

func (m Halt) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Halt{Halt: &pb.Halt{Rate: amountBytes(m.Rate)}}}, nil
}

func (m Resume) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Resume{Resume: &pb.Resume{Consent: m.Consent.wire(), Bills: m.Bills}}}, nil
}

func (m Standing) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Standing{Standing: &pb.Standing{
		Amount: amountBytes(m.Amount), Key: unlessZero(m.Key), Unpaid: m.Unpaid, Closing: m.Closing,
	}}}, nil
}

func (m Finish) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Finish{Finish: &pb.Finish{Close: m.Close}}}, nil
}

func (Finished) frame() (*pb.Frame, []byte) {
	return &pb.Frame{Message: &pb.Frame_Finished{Finished: &pb.Finished{}}}, nil
}

func (d Deal) wire() *pb.Deal {
	wire := &pb.Deal{Rate: amountBytes(d.Rate), Cycles: d.Cycles, Round: d.Round, Window: d.Window, Timed: d.Timed}
	if d.Extras != nil {
		wire.Extras = &pb.Extras{Fee: amountBytes(d.Extras.Fee), Ceiling: amountBytes(d.Extras.Ceiling)}
	}
	return wire
}

func (c Consent) wire() *pb.Consent {
	return &pb.Consent{Payer: c.Payer[:], Salt: c.Salt[:], Signature: c.Signature[:]}
}

func amountBytes(n *big.Int) []byte {
	if n == nil {
		return nil
	}
	return n.Bytes()
}

func unlessZero(b [32]byte) []byte {
	if b == [32]byte{} {
		return nil
	}
	return b[:]
}
