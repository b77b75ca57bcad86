package guest

import (
	"io"
	"unsafe"

	"github.com/airtnt/airtnt/enclave/guest/internal/driver"
)

//go:wasmimport airtnt_v1 read
func hostRead(buf *byte, size uint32)

//go:wasmimport airtnt_v1 write
func hostWrite(buf *byte, size uint32)

//go:wasmimport airtnt_v1 fail
func refuse(message string)

//go:wasmexport airtnt_start
func start(size uint32) {
	input := make([]byte, size)
	hostRead(unsafe.SliceData(input), size)
	check(driver.Start(input))
}

//go:wasmexport airtnt_restore
func restore(size uint32) {
	check(driver.Restore(io.LimitReader(host{}, int64(size)), int(size)))
}

//go:wasmexport airtnt_run
func run(cycles uint64) uint64 {
	done, err := driver.Run(cycles, host{})
	check(err)
	return done
}

//go:wasmexport airtnt_save
func save() { check(driver.Save(host{})) }

func check(err error) {
	if err != nil {
		refuse(err.Error())
	}
}

// host is the enclave as a stream. It ends the job rather than return an error.
type host struct{}

func (host) Read(p []byte) (int, error) {
	hostRead(unsafe.SliceData(p), uint32(len(p)))
	return len(p), nil
}

func (host) Write(p []byte) (int, error) {
	hostWrite(unsafe.SliceData(p), uint32(len(p)))
	return len(p), nil
}
