package wasi

import "github.com/airtnt/airtnt/enclave/command/internal/errno"

// Exit is the one function that has no result, and does not return.
const Exit = "proc_exit"

// A Function is an import that a guest may have.
type Function struct {
	Name   string
	Params string // a letter for each: i for an i32, I for an i64
	run    func(*call) errno.Errno
}

// Functions lists all of WASI preview 1.
var Functions = []Function{
	{"args_get", "ii", func(c *call) errno.Errno { return c.getStrings(c.argv) }},
	{"args_sizes_get", "ii", func(c *call) errno.Errno { return c.sizeStrings(c.argv) }},
	{"environ_get", "ii", func(c *call) errno.Errno { return c.getStrings(c.env) }},
	{"environ_sizes_get", "ii", func(c *call) errno.Errno { return c.sizeStrings(c.env) }},
	{"clock_res_get", "ii", clockResGet},
	{"clock_time_get", "iIi", clockTimeGet},
	{"fd_advise", "iIIi", fdAdvise},
	{"fd_allocate", "iII", fdAllocate},
	{"fd_close", "i", fdClose},
	{"fd_datasync", "i", fdSync},
	{"fd_fdstat_get", "ii", fdFdstatGet},
	{"fd_fdstat_set_flags", "ii", fdFdstatSetFlags},
	{"fd_fdstat_set_rights", "iII", fdFdstatSetRights},
	{"fd_filestat_get", "ii", fdFilestatGet},
	{"fd_filestat_set_size", "iI", fdFilestatSetSize},
	{"fd_filestat_set_times", "iIIi", fdFilestatSetTimes},
	{"fd_pread", "iiiIi", fdPread},
	{"fd_prestat_get", "ii", fdPrestatGet},
	{"fd_prestat_dir_name", "iii", fdPrestatDirName},
	{"fd_pwrite", "iiiIi", fdPwrite},
	{"fd_read", "iiii", fdRead},
	{"fd_readdir", "iiiIi", fdReaddir},
	{"fd_renumber", "ii", fdRenumber},
	{"fd_seek", "iIii", fdSeek},
	{"fd_sync", "i", fdSync},
	{"fd_tell", "ii", fdTell},
	{"fd_write", "iiii", fdWrite},
	{"path_create_directory", "iii", pathCreateDirectory},
	{"path_filestat_get", "iiiii", pathFilestatGet},
	{"path_filestat_set_times", "iiiiIIi", pathFilestatSetTimes},
	{"path_link", "iiiiiii", pathLink},
	{"path_open", "iiiiiIIii", pathOpen},
	{"path_readlink", "iiiiii", pathReadlink},
	{"path_remove_directory", "iii", pathRemoveDirectory},
	{"path_rename", "iiiiii", pathRename},
	{"path_symlink", "iiiii", pathSymlink},
	{"path_unlink_file", "iii", pathUnlinkFile},
	{"poll_oneoff", "iiii", pollOneoff},
	{Exit, "i", nil},
	{"proc_raise", "i", func(*call) errno.Errno { return errno.NoSys }},
	{"random_get", "ii", randomGet},
	{"sched_yield", "", func(*call) errno.Errno { return errno.OK }},
	{"sock_accept", "iii", noSocket},
	{"sock_recv", "iiiiii", noSocket},
	{"sock_send", "iiiii", noSocket},
	{"sock_shutdown", "ii", noSocket},
}

func noSocket(c *call) errno.Errno {
	if _, e := c.descriptor(0, 0); e != errno.OK {
		return e
	}
	return errno.NotSock
}

// StringsSize is what a list of arguments or variables counts toward [MaxStrings].
func StringsSize(list []string) (size int) {
	for _, s := range list {
		size += len(s) + 1
	}
	return size
}

func (c *call) sizeStrings(list []string) errno.Errno {
	c.cost += uint64(len(list))
	le.PutUint32(c.out(0, 4), uint32(len(list)))
	le.PutUint32(c.out(1, 4), uint32(StringsSize(list)))
	return errno.OK
}

func (c *call) getStrings(list []string) errno.Errno {
	size := uint64(StringsSize(list))
	c.cost += size
	pointers, text := c.out(0, 4*uint64(len(list))), c.out(1, size)
	at := 0
	for i, s := range list {
		le.PutUint32(pointers[4*i:], uint32(c.args[1])+uint32(at))
		at += copy(text[at:], s) + 1
		text[at-1] = 0
	}
	return errno.OK
}
