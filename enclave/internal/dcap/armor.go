package dcap

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"encoding/pem"
	"unicode/utf16"
)

// Unarmor returns the bytes of a quote or a revocation list that was saved as
// PEM, hexadecimal, base64 or base64url, and anything else unchanged. Both start
// with bytes that none of those encodings uses, so binary is never taken for text.
func Unarmor(data []byte) []byte {
	text := bytes.TrimSpace(plainText(data))
	if bytes.HasPrefix(text, []byte("-----BEGIN")) {
		if block, _ := pem.Decode(text); block != nil {
			return block.Bytes
		}
	}
	text = bytes.Join(bytes.Fields(text), nil)
	if raw, err := hex.AppendDecode(nil, bytes.TrimPrefix(text, []byte("0x"))); err == nil {
		return raw
	}
	for _, encoding := range []*base64.Encoding{base64.RawStdEncoding, base64.RawURLEncoding} {
		if raw, err := encoding.AppendDecode(nil, bytes.TrimRight(text, "=")); err == nil {
			return raw
		}
	}
	return data
}

// plainText undoes what some editors and shells do to a text file: a byte order mark, or UTF-16.
func plainText(data []byte) []byte {
	var order binary.ByteOrder
	switch {
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}):
		order = binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}):
		order = binary.BigEndian
	default:
		return bytes.TrimPrefix(data, []byte("\ufeff"))
	}
	units := make([]uint16, len(data)/2-1)
	for i := range units {
		units[i] = order.Uint16(data[2+2*i:])
	}
	return []byte(string(utf16.Decode(units)))
}
