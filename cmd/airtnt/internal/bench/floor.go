package bench

import (
	"context"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"io"
	"os"
	"time"

	"github.com/ethereum/go-ethereum/crypto"
	p2pcrypto "github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/peerstore"
	"github.com/libp2p/go-libp2p/core/sec"
	"github.com/libp2p/go-libp2p/p2p/host/eventbus"
	"github.com/libp2p/go-libp2p/p2p/host/peerstore/pstoremem"
	"github.com/libp2p/go-libp2p/p2p/muxer/yamux"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	"github.com/libp2p/go-libp2p/p2p/net/upgrader"
	p2pnoise "github.com/libp2p/go-libp2p/p2p/security/noise"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
	"github.com/multiformats/go-multiaddr"
)

// A floor does only what no paid round can do without, in the same order: the
// payer signs and stores a voucher and sends it; the payee checks and stores
// it, and answers with a signed receipt; the payer checks that.
type floor struct {
	payer, payee *os.File
	voucherKey   *ecdsa.PrivateKey
	receiptKey   ed25519.PrivateKey
	stream       network.Stream
}

// statement is what both sides sign.
var statement = sha256.Sum256(nil)

func (l *lab) newFloor(ctx context.Context) (f *floor, err error) {
	f = &floor{}
	if f.voucherKey, err = crypto.GenerateKey(); err != nil {
		return nil, err
	}
	if _, f.receiptKey, err = ed25519.GenerateKey(nil); err != nil {
		return nil, err
	}
	var ends [2]*swarm.Swarm
	for i, file := range []**os.File{&f.payer, &f.payee} {
		if *file, err = os.Create(l.path("floor")); err != nil {
			return nil, err
		}
		l.closers = append(l.closers, (*file).Close)
		if ends[i], err = l.newSwarm(); err != nil {
			return nil, err
		}
	}
	payer, payee := ends[0], ends[1]
	payee.SetStreamHandler(func(s network.Stream) {
		for err := error(nil); err == nil; {
			err = f.answer(s)
		}
		_ = s.Reset() // which the payer reports
	})
	if err := payee.Listen(multiaddr.StringCast("/ip4/127.0.0.1/tcp/0")); err != nil {
		return nil, err
	}
	payer.Peerstore().AddAddrs(payee.LocalPeer(), payee.ListenAddresses(), peerstore.PermanentAddrTTL)
	if f.stream, err = payer.NewStream(ctx, payee.LocalPeer()); err != nil {
		return nil, err
	}
	return f, f.pay() // the first writes must also allocate
}

func (f *floor) measure(rounds int) (time.Duration, error) {
	start := time.Now()
	for range rounds {
		if err := f.pay(); err != nil {
			return 0, err
		}
	}
	return time.Since(start), nil
}

func (f *floor) pay() error {
	voucher, err := crypto.Sign(statement[:], f.voucherKey)
	if err != nil {
		return err
	}
	if err := storeAndSend(f.payer, f.stream, voucher); err != nil {
		return err
	}
	receipt := make([]byte, ed25519.SignatureSize)
	if _, err := io.ReadFull(f.stream, receipt); err != nil {
		return err
	}
	if !ed25519.Verify(f.receiptKey.Public().(ed25519.PublicKey), statement[:], receipt) {
		return errors.New("the floor's receipt does not verify")
	}
	return nil
}

func (f *floor) answer(s network.Stream) error {
	voucher := make([]byte, crypto.SignatureLength)
	if _, err := io.ReadFull(s, voucher); err != nil {
		return err
	}
	if _, err := crypto.Ecrecover(statement[:], voucher); err != nil {
		return err
	}
	return storeAndSend(f.payee, s, ed25519.Sign(f.receiptKey, statement[:]))
}

// storeAndSend overwrites in place, which is the cheapest synced write.
func storeAndSend(file *os.File, s network.Stream, message []byte) error {
	if _, err := file.WriteAt(message, 0); err != nil {
		return err
	}
	if err := file.Sync(); err != nil {
		return err
	}
	_, err := s.Write(message)
	return err
}

// newSwarm returns bare libp2p, with a node's transport: TCP, Noise and yamux.
func (l *lab) newSwarm() (*swarm.Swarm, error) {
	key, _, err := p2pcrypto.GenerateEd25519Key(rand.Reader)
	if err != nil {
		return nil, err
	}
	id, err := peer.IDFromPrivateKey(key)
	if err != nil {
		return nil, err
	}
	peers, err := pstoremem.NewPeerstore()
	if err != nil {
		return nil, err
	}
	l.closers = append(l.closers, peers.Close)
	muxers := []upgrader.StreamMuxer{{ID: yamux.ID, Muxer: yamux.DefaultTransport}}
	security, err := p2pnoise.New(p2pnoise.ID, key, muxers)
	if err != nil {
		return nil, err
	}
	upgrade, err := upgrader.New([]sec.SecureTransport{security}, muxers, nil, nil, nil)
	if err != nil {
		return nil, err
	}
	transport, err := tcp.NewTCPTransport(upgrade, nil, nil)
	if err != nil {
		return nil, err
	}
	s, err := swarm.NewSwarm(id, peers, eventbus.NewBus())
	if err != nil {
		return nil, err
	}
	l.closers = append(l.closers, s.Close)
	return s, s.AddTransport(transport)
}
