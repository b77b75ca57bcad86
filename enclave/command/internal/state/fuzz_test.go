package state

import (
	"bytes"
	"encoding/binary"
	"io/fs"
	"math/rand/v2"
	"testing"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/flat"
	"github.com/airtnt/airtnt/enclave/command/internal/flat/flattest"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
	"github.com/airtnt/airtnt/enclave/command/internal/mount"
	"github.com/airtnt/airtnt/enclave/command/internal/wasi"
	"github.com/airtnt/airtnt/enclave/program"
)

func save(t testing.TB, s *State, before []byte) []byte {
	after, _ := flattest.Follow(t, before, func(add func(program.Range)) { s.Save(&flat.Writer{Add: add}, 0, func(*flat.Writer) {}) })
	return after
}

func read(saved []byte, image *memfs.Tree) (*State, error) {
	r := flat.FromStream(bytes.NewReader(saved), len(saved))
	return Read(r, image, func(size int) error {
		if size > 0 {
			r.Fail("this test has no memory")
		}
		return nil
	})
}

// sample returns an image, and a first state that shows it.
func sample(t testing.TB) (image, first []byte) {
	shown := memfs.New(memfs.Epoch)
	file, _ := mount.Make(shown, shown.Root(), "b/a", memfs.File)
	shown.WriteAt(file, []byte("in the image"), 0)
	link, _ := mount.Place(shown, shown.Root(), "b/b")
	shown.Symlink(link, "../a")
	image, _ = flattest.Follow(t, nil, func(add func(program.Range)) { shown.Save(&flat.Writer{Add: add}) })

	tree, err := mount.Tree([]mount.Point{{Kind: memfs.Folder}, {Path: "b", Kind: memfs.Folder, Flags: memfs.ReadOnly}, {Path: "n", Kind: memfs.Null}})
	if err != nil {
		t.Fatal(err)
	}
	s := New(wasi.Config{Args: []string{"name"}, Env: []string{"A=b"}}, tree, tree.Nameless(), tree.Root())
	return append(ImageHeader(), image...), save(t, s, nil)
}

// play makes the calls that script spells: a byte for the function, and one for
// each argument. Most bytes are small numbers, and memory is laid out so that
// those are short paths and lists of buffers. It returns how many succeeded.
func play(s *State, script []byte) (succeeded int) {
	extremes := [...]uint64{66, 2 | 64, 255, 4096, 1<<16 - 1, 1<<32 - 1, 1<<63 - 1, 1<<64 - 1}
	memory := make([]byte, 4<<10)
	for len(script) > 0 && s.Ending == nil {
		clear(memory[:64])
		binary.LittleEndian.PutUint64(memory, 100|9<<32)
		copy(memory[8:], "a/b/../c/./n/a/a")
		f, args := &wasi.Functions[int(script[0])%len(wasi.Functions)], make([]uint64, 9)
		script = script[1:]
		for i := 0; i < len(f.Params) && len(script) > 0; i, script = i+1, script[1:] {
			if args[i] = uint64(script[0]); args[i] >= 248 {
				args[i] = extremes[args[i]-248]
			}
			if f.Params[i] == 'i' {
				args[i] = uint64(uint32(args[i]))
			} else if args[i] == 1<<32-1 {
				args[i] = 9000
			}
		}
		if s.Output.BeginCycle(); f.Name == wasi.Exit {
			s.End(Ending{Status: uint32(args[0])})
		} else if e, _ := s.System.Call(f, memory, args, uint64(len(script))); e == errno.OK {
			succeeded++
		}
	}
	return succeeded
}

// busyScript returns calls of which many succeed, since it tries each first.
func busyScript(t testing.TB, seed uint64, calls int) (script []byte) {
	image, first := sample(t)
	tree, _ := ReadImage(image)
	s, _ := read(first, tree)
	for r := rand.New(rand.NewPCG(seed, 0)); calls > 0; calls-- {
		index := r.IntN(len(wasi.Functions))
		for try := 0; try < 300 && wasi.Functions[index].Name != wasi.Exit && wasi.Functions[index].Name != "fd_close"; try++ {
			call := []byte{byte(index)}
			for range wasi.Functions[index].Params {
				call = append(call, []byte{0, 0, 1, 1, 3, 3, 4, 5, 8, 10, 15, 66, 200}[r.IntN(13)])
			}
			if script = append(script, call...); play(s, call) == 1 {
				break
			}
			script = script[:len(script)-len(call)]
		}
	}
	return script
}

func walk(t *testing.T, folder *memfs.Node) {
	files := memfs.FS(folder)
	_ = fs.WalkDir(files, ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil {
			t.Fatal(err)
		}
		_, _ = fs.ReadFile(files, path) // a link may lead nowhere
		return nil
	})
}

// FuzzCalls sees that no guest reaches a state that cannot be taken up again.
func FuzzCalls(f *testing.F) {
	for seed := range uint64(10) {
		f.Add(busyScript(f, seed, 60), busyScript(f, seed+10, 60))
	}
	image, first := sample(f)
	tree, _ := ReadImage(image)
	f.Fuzz(func(t *testing.T, before, after []byte) {
		unbroken, _ := read(first, tree)
		play(unbroken, before)
		middle := save(t, unbroken, first)
		moved, err := read(middle, tree)
		if err != nil {
			t.Fatal(err)
		}
		if play(unbroken, after) != play(moved, after) || !bytes.Equal(save(t, unbroken, middle), save(t, moved, middle)) {
			t.Fatal("a move changed the state")
		}
	})
}

func FuzzState(f *testing.F) {
	image, first := sample(f)
	tree, _ := ReadImage(image)
	for seed := range uint64(6) {
		s, _ := read(first, tree)
		if play(s, busyScript(f, seed, 60)); seed == 0 {
			s.End(Ending{Status: 134, Trap: "unreachable"})
		}
		f.Add(save(f, s, first), busyScript(f, seed, 30))
	}
	f.Fuzz(func(t *testing.T, saved, script []byte) {
		if s, err := Peek(saved); err == nil && s.Out != nil {
			s.Tree.KeepOnly(s.Out)
			walk(t, s.Out)
		}
		s, err := read(saved, tree)
		if err != nil {
			return
		}
		if !bytes.Equal(save(t, s, saved), saved) {
			t.Fatal("the state has another encoding")
		}
		play(s, script)
		save(t, s, saved)
	})
}

func FuzzImage(f *testing.F) {
	image, first := sample(f)
	f.Add(image, busyScript(f, 1, 60))
	f.Fuzz(func(t *testing.T, image, script []byte) {
		intact := bytes.Clone(image)
		tree, err := ReadImage(image)
		if err != nil || tree == nil {
			return
		}
		walk(t, tree.Root())
		s, err := read(first, tree)
		if err != nil {
			t.Fatal(err)
		}
		play(s, script)
		if _, err := read(save(t, s, first), tree); err != nil {
			t.Fatal(err)
		}
		if s.Wipe(); !bytes.Equal(image, intact) {
			t.Fatal("the image was changed")
		}
	})
}
