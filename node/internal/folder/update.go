package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/airtnt/airtnt/internal/safefile"
)

// Update makes in the host's folder the changes that a command made: those from
// the manifest, which may be nil, to files. What the user has changed meanwhile
// stays, with the command's version beside it; the notes say so.
//
// Each file is replaced whole or not at all, and doing it all again changes
// nothing, so an update that was cut short can simply be repeated.
func Update(host string, manifest []byte, files fs.FS) (notes []string, err error) {
	sent, err := parseManifest(manifest)
	if err != nil {
		return nil, err
	}
	return (&update{host: host, files: files}).run(sent)
}

// Deliver is Update for a folder that was not sent. It removes nothing, and takes
// a file that was last changed before since for an earlier result, to be replaced.
func Deliver(host string, files fs.FS, since time.Time) (notes []string, err error) {
	return (&update{host: host, files: files, since: since}).run(entry{})
}

type update struct {
	host  string
	files fs.FS
	since time.Time

	notes    notes
	err      error // the first; one file's failure does not keep the others from the user
	failures int
}

func (u *update) run(sent entry) ([]string, error) {
	want, err := scan(u.files, ".", fs.ModeDir)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(u.host, 0o777); err != nil {
		return nil, failure("cannot make", u.host, err)
	}
	root, err := os.OpenRoot(u.host)
	if err != nil {
		return nil, failure("cannot open", u.host, err)
	}
	defer root.Close()
	visit{update: u, dir: root, guest: ".", shown: u.host}.bringUpToDate(sent, want)
	_ = safefile.SyncDir(filepath.Dir(u.host)) // for a new folder's own name; it need not be readable
	if u.failures > 1 {
		u.err = fmt.Errorf("%w (and %d more)", u.err, u.failures-1)
	}
	return u.notes.all(), u.err
}

// A visit is an update within one folder. It names only that folder's own
// entries, and enters none but a real folder, so no link is ever followed.
type visit struct {
	*update
	dir   *os.Root
	guest string // the folder's path in files
	shown string // and on the host
	depth int
}

func (v visit) path(name string) string { return filepath.Join(v.shown, name) }

// failed records an error, if there is one. One that the files themselves cause
// is only noted: it would come again at each try, and the job could never end.
func (v visit) failed(name string, err error) bool {
	switch {
	case err == nil:
		return false
	case errors.Is(err, errNoName):
		v.notes.add(v.path(name), "was not written: %s", errNoName.Error())
		return true
	case errors.Is(err, syscall.ENAMETOOLONG):
		v.notes.add(v.path(name), "was not written: its name, or its target, is too long for this disk")
		return true
	}
	if v.failures++; v.err == nil {
		v.err = failure("cannot write", v.path(name), err)
	}
	return true
}

// bringUpToDate removes before it writes: on a host that ignores case, a file
// whose name only changed its case would otherwise go with its old name.
func (v visit) bringUpToDate(sent, want entry) {
	for _, old := range sent.entries {
		if now := want.child(old.name); now.kind == absent || (now.kind == directory) != (old.kind == directory) {
			v.remove(old, now.kind == absent)
		}
	}
	var changes []change
	for _, now := range want.entries {
		switch c := (change{old: sent.child(now.name), now: now}); {
		case c.old.version == now.version:
		case now.kind == directory:
			v.writeFolder(c)
		default:
			changes = append(changes, c)
		}
	}
	v.writeFiles(changes)
	v.failed("", v.sync())
}

// remove takes away what was sent, as far as the user has left it so. If the
// name is to be used again, writing will tell of anything in its way.
func (v visit) remove(old entry, tell bool) {
	have, _, err := v.look(old.name)
	switch {
	case v.failed(old.name, err) || have.kind == absent:
	case have.kind == directory && old.kind == directory:
		v.enter(old.name, old.name, func(sub visit) { sub.bringUpToDate(old, entry{}) })
		if err := v.dir.Remove(old.name); !isNotEmpty(err) {
			v.failed(old.name, err)
		} else if tell {
			v.notes.add(v.path(old.name), "is kept: the command removed it, but it holds files of yours")
		}
	case have == old.version:
		v.failed(old.name, v.dir.Remove(old.name))
	case tell:
		v.notes.add(v.path(old.name), "is kept: the command removed it, but it was changed meanwhile")
	}
}

func (v visit) writeFolder(c change) {
	name, have, err := v.choose(c)
	if err == nil && have == absent {
		err = v.dir.Mkdir(name, 0o777)
	}
	if v.failed(c.now.name, err) {
		return
	}
	if v.tell(c, name); name != c.now.name {
		c.old = entry{}
	}
	v.enter(name, c.now.name, func(sub visit) { sub.bringUpToDate(c.old, c.now) })
}

func (v visit) enter(name, guest string, within func(visit)) {
	dir, err := v.dir.OpenRoot(name)
	if v.failed(name, err) {
		return
	}
	defer dir.Close()
	within(visit{update: v.update, dir: dir, guest: v.guestPath(guest), shown: v.path(name), depth: v.depth + 1})
}
