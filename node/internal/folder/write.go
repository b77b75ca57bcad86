package folder

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync"
)

// batchSize is how many files are synced at once. A disk takes little longer
// for all of them than for one.
const batchSize = 32

// writeFiles writes files and links under names of their own, and only then
// gives each its real one.
func (v visit) writeFiles(changes []change) {
	changes = slices.DeleteFunc(changes, func(c change) bool { return !v.needsWriting(c) })
	for batch := range slices.Chunk(changes, batchSize) {
		errs := make([]error, len(batch))
		var staging sync.WaitGroup
		for i, c := range batch {
			staging.Go(func() { errs[i] = v.stage(c) })
		}
		staging.Wait()
		for i, c := range batch {
			if v.failed(c.now.name, errs[i]) || v.failed(c.now.name, v.commit(c)) {
				_ = v.dir.Remove(partial(c.now))
			}
		}
	}
}

func (v visit) needsWriting(c change) bool {
	if c.now.kind == symlink {
		if target, _ := fs.ReadLink(v.files, v.guestPath(c.now.name)); !staysInside(target, v.depth) {
			v.notes.add(v.path(c.now.name), "was not written: it is a link to %s, which may lie outside the folder", target)
			return false
		}
	}
	name, have, err := v.choose(c)
	if have != absent {
		v.tell(c, name)
	}
	return !v.failed(c.now.name, err) && have == absent
}

func (v visit) stage(c change) error {
	name, guest := partial(c.now), v.guestPath(c.now.name)
	if err := v.dir.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) { // a crash left it
		return err
	}
	if c.now.kind == symlink {
		target, err := fs.ReadLink(v.files, guest)
		if err != nil {
			return err
		}
		return v.dir.Symlink(target, name)
	}
	from, err := v.files.Open(guest)
	if err != nil {
		return err
	}
	defer from.Close()
	to, err := v.dir.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if info, err := v.dir.Lstat(c.now.name); err == nil && info.Mode().IsRegular() {
		_ = to.Chmod(info.Mode().Perm()) // a private file stays private, where the host has modes
	}
	if _, err = io.Copy(to, from); err == nil {
		err = to.Sync()
	}
	return errors.Join(err, to.Close())
}

// commit chooses the name anew: the user may have been quicker, and so may a
// file of the same batch whose name this host does not tell from this one's.
func (v visit) commit(c change) error {
	name, have, err := v.choose(c)
	switch {
	case err != nil:
		return err
	case have != absent:
		err = v.dir.Remove(partial(c.now))
	default:
		err = v.dir.Rename(partial(c.now), name)
	}
	if err == nil {
		v.tell(c, name)
	}
	return err
}
