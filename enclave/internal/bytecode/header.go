package bytecode

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

const (
	magic          = "\x00asm"
	componentLayer = "\x01\x00"

	// Header starts every module.
	Header = magic + "\x01\x00\x00\x00"
)

// checkHeader says what a file is, if it is not a module.
func checkHeader(module []byte) error {
	text := bytes.TrimLeft(module, "\ufeff \t\r\n")
	switch {
	case bytes.HasPrefix(module, []byte(Header)):
		return nil
	case len(module) == 0:
		return errors.New("the file is empty, not WebAssembly")
	case bytes.HasPrefix(text, []byte("(module")), bytes.HasPrefix(text, []byte(";;")):
		return errors.New("the file is WebAssembly text: assemble it with wat2wasm")
	case bytes.HasPrefix(module, []byte("\x7fELF")), bytes.HasPrefix(module, []byte("\xcf\xfa\xed\xfe")):
		return errors.New("the file is a native executable, not WebAssembly")
	case !bytes.HasPrefix(module, []byte(magic)):
		return errors.New("the file is not WebAssembly")
	case len(module) < len(Header):
		return errDamaged
	case string(module[6:8]) == componentLayer:
		return errors.New("the file is a WebAssembly component (WASI preview 2 or later), not a core module")
	}
	return fmt.Errorf("the module has the unknown WebAssembly version %d", binary.LittleEndian.Uint32(module[4:]))
}
