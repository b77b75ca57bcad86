package child

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

var getProcessMemoryInfo = windows.NewLazySystemDLL("kernel32.dll").NewProc("K32GetProcessMemoryInfo")

// memoryCounters is PROCESS_MEMORY_COUNTERS.
type memoryCounters struct {
	size, _       uint32
	_, workingSet uintptr
	_             [6]uintptr
}

func (*Process) enlist() {}

// Memory returns the child's working set.
func (p *Process) Memory() uint64 {
	var counters memoryCounters
	counters.size = uint32(unsafe.Sizeof(counters))
	_ = p.cmd.Process.WithHandle(func(handle uintptr) { // one that has ended holds nothing
		_, _, _ = getProcessMemoryInfo.Call(handle, uintptr(unsafe.Pointer(&counters)), uintptr(counters.size))
	})
	return uint64(counters.workingSet)
}
