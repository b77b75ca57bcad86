// Package errno names the results of WASI preview 1 calls.
package errno

import "strconv"

// An Errno is what a call returns to the guest.
type Errno uint16

// The results that a command can get, by WASI's numbers.
const (
	OK          Errno = 0
	BadF        Errno = 8
	Busy        Errno = 10
	Exist       Errno = 20
	Fault       Errno = 21
	FBig        Errno = 22
	Inval       Errno = 28
	IsDir       Errno = 31
	Loop        Errno = 32
	MFile       Errno = 33
	MLink       Errno = 34
	NameTooLong Errno = 37
	NoEnt       Errno = 44
	NoSpc       Errno = 51
	NoSys       Errno = 52
	NotDir      Errno = 54
	NotEmpty    Errno = 55
	NotSock     Errno = 57
	Perm        Errno = 63
	ROFS        Errno = 69
	SPipe       Errno = 70
	NotCapable  Errno = 76
)

// String words the results that building a first state can show to a user.
func (e Errno) String() string {
	switch e {
	case Exist:
		return "its name is taken"
	case Inval:
		return "its name is not valid"
	case NameTooLong:
		return "its name is too long, or it lies too deep"
	case NotDir:
		return "part of its path is not a folder"
	case NoEnt:
		return "its folder does not exist"
	case Perm:
		return "it is no file, folder or relative link"
	case NoSpc, FBig:
		return "there is no room for it"
	}
	return "WASI error " + strconv.Itoa(int(e))
}
