package p2p

import (
	"bufio"
	"context"
	"fmt"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/pb"
	"github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/proto"
	"google.golang.org/protobuf/encoding/protodelim"
)

const maxRelayMessage = 4096

// requestReservation asks a relay to pass callers on to h. libp2p's own
// client.Reserve throws the reservation away when our clock is an hour ahead,
// and goes on waiting after ctx has ended.
func requestReservation(ctx context.Context, h host.Host, relay peer.ID) error {
	stream, err := h.NewStream(ctx, relay, proto.ProtoIDv2Hop)
	if err != nil {
		return err
	}
	defer stream.Close()
	defer context.AfterFunc(ctx, func() { _ = stream.Reset() })()
	if _, err := protodelim.MarshalTo(stream, &pb.HopMessage{Type: pb.HopMessage_RESERVE.Enum()}); err != nil {
		return err
	}
	var answer pb.HopMessage
	if err := (protodelim.UnmarshalOptions{MaxSize: maxRelayMessage}).UnmarshalFrom(bufio.NewReader(stream), &answer); err != nil {
		return err
	}
	if answer.GetStatus() != pb.Status_OK {
		return fmt.Errorf("the relay answered %v", answer.GetStatus())
	}
	return nil
}
