package wasi

import (
	"slices"
	"testing"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
)

func TestFunctionsAreThoseOfPreview1(t *testing.T) {
	runtime := wazero.NewRuntimeWithConfig(t.Context(), wazero.NewRuntimeConfigInterpreter())
	defer runtime.Close(t.Context())
	wasi_snapshot_preview1.MustInstantiate(t.Context(), runtime)
	known := runtime.Module(Module).ExportedFunctionDefinitions()
	for _, f := range Functions {
		params := ""
		for _, p := range known[f.Name].ParamTypes() {
			params += map[api.ValueType]string{api.ValueTypeI32: "i", api.ValueTypeI64: "I"}[p]
		}
		if params != f.Params {
			t.Errorf("%s takes %q, not %q", f.Name, params, f.Params)
		}
	}
	if len(Functions) != len(known) {
		t.Errorf("there are %d functions, not %d", len(known), len(Functions))
	}
}

// Where a guest keeps a result, a list of one buffer, a path, and all else.
const (
	result, vector, name, data = 0, 64, 128, 256
	root                       = 3
)

type guest struct {
	*testing.T
	system *System
	memory []byte
	fuel   uint64
}

func newGuest(t *testing.T) *guest {
	tree := memfs.New(0)
	g := &guest{T: t, system: New(Config{Start: 5000}, tree, tree.Nameless(), nil), memory: make([]byte, 1024)}
	le.PutUint64(g.memory[vector:], data|10<<32)
	return g
}

// want makes a call, and returns the number that it left as its result.
func (g *guest) want(want errno.Errno, function string, args ...uint64) uint64 {
	g.Helper()
	clear(g.memory[:8])
	f := &Functions[slices.IndexFunc(Functions, func(f Function) bool { return f.Name == function })]
	if got, _ := g.system.Call(f, g.memory, args, g.fuel); got != want {
		g.Errorf("%s%d gives %d, not %d", function, args, got, want)
	}
	return le.Uint64(g.memory[result:])
}

func (g *guest) open(want errno.Errno, dir uint64, path string, how openFlags, asked rights) uint64 {
	g.Helper()
	size := uint64(copy(g.memory[name:], path))
	return g.want(want, "path_open", dir, 0, name, size, uint64(how), uint64(asked), 0, 0, result)
}

func TestAddressOutsideMemoryIsAFault(t *testing.T) {
	g := newGuest(t)
	g.want(errno.Fault, "random_get", 1020, 5)
	g.want(errno.Fault, "random_get", 1<<32-1, 1<<32-1)
	g.want(errno.Fault, "clock_time_get", 0, 0, 1017)
	g.want(errno.Fault, "fd_read", 0, 1020, 1, result)
	le.PutUint64(g.memory[vector:], 1000|25<<32)
	g.want(errno.Fault, "fd_write", 1, vector, 1, result)
	g.want(errno.OK, "random_get", 1020, 4)
}

func TestDescriptorDoesOnlyWhatItMay(t *testing.T) {
	g := newGuest(t)
	writer, reader := g.open(errno.OK, root, "a", openCreate, rightWrite), g.open(errno.OK, root, "a", 0, rightRead)
	g.want(errno.BadF, "fd_read", writer, vector, 1, result)
	g.want(errno.BadF, "fd_write", reader, vector, 1, result)
	g.want(errno.BadF, "fd_filestat_set_size", 0, 1)
	g.want(errno.IsDir, "fd_read", root, vector, 1, result)
	g.want(errno.SPipe, "fd_seek", 1, 0, 0, result)
	g.want(errno.NotSock, "sock_shutdown", 1, 0)
	g.open(errno.NotDir, reader, "a", 0, 0)

	g.want(errno.OK, "fd_fdstat_set_rights", root, uint64(rightOpen), uint64(rightRead))
	g.want(errno.NotCapable, "fd_fdstat_set_rights", root, uint64(folderRights), 0)
	g.open(errno.NotCapable, root, "b", openCreate, 0)
	g.open(errno.NotCapable, root, "a", 0, rightWrite)
	g.want(errno.OK, "fd_close", writer)
	if fd := g.open(errno.OK, root, "a", 0, rightRead); fd != writer {
		t.Errorf("got descriptor %d while %d is free", fd, writer)
	}
}

func TestPathMayNotLeaveAnOpenedFolder(t *testing.T) {
	g := newGuest(t)
	g.memory[name] = 'd'
	g.want(errno.OK, "path_create_directory", root, name, 1)
	dir := g.open(errno.OK, root, "../d", openFolder, 0)
	g.open(errno.Perm, dir, "../d", 0, 0)
	g.open(errno.Perm, dir, "/d", 0, 0)
	copy(g.memory[name:], "/d")
	g.want(errno.Perm, "path_symlink", name, 2, dir, name+1, 1)
}

func TestPollSleepsOnlyUntilTheFirstEvent(t *testing.T) {
	g := newGuest(t)
	g.fuel = 100
	subscribe := func(i int, kind, id, timeout, absolute uint64) {
		for j, v := range []uint64{uint64(i), kind, id, timeout, 0, absolute} {
			le.PutUint64(g.memory[data+i*subscriptionSize+8*j:], v)
		}
	}
	poll := func(count, wantEvents, wantFirst, wantDate uint64) {
		t.Helper()
		events := g.want(errno.OK, "poll_oneoff", data, 512, count, result)
		first, date := le.Uint64(g.memory[512:]), g.want(errno.OK, "clock_time_get", clockRealtime, 0, result)
		if events != wantEvents || first != wantFirst || date != wantDate {
			t.Errorf("got %d events, from number %d, at %d", events, first, date)
		}
	}
	subscribe(0, eventClock, clockMonotonic, 900, 0)
	subscribe(1, eventClock, clockRealtime, 5500, 1)
	subscribe(2, eventRead, 0, 0, 0)
	poll(3, 1, 2, 5100)
	poll(2, 1, 1, 5500)
	poll(3, 2, 1, 5500)
	subscribe(0, eventClock, clockMonotonic, 1<<64-1, 0)
	poll(1, 1, 0, 5100+MaxTime)
	g.want(errno.Inval, "poll_oneoff", data, 512, 0, result)
}
