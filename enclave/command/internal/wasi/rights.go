package wasi

import "github.com/airtnt/airtnt/enclave/command/internal/memfs"

// rights say which functions a descriptor may be given to.
type rights uint64

const (
	rightDatasync rights = 1 << iota
	rightRead
	rightSeek
	rightSetFlags
	rightSync
	rightTell
	rightWrite
	rightAdvise
	rightAllocate
	rightCreateFolder
	rightCreateFile
	rightLinkSource
	rightLinkTarget
	rightOpen
	rightReaddir
	rightReadlink
	rightRenameSource
	rightRenameTarget
	rightPathStat
	rightPathSetSize
	rightPathSetTimes
	rightStat
	rightSetSize
	rightSetTimes
	rightSymlink
	rightRemoveFolder
	rightUnlink
	rightPoll

	writeRights  = rightWrite | rightAllocate | rightSetSize
	commonRights = rightDatasync | rightSync | rightSetFlags | rightStat
	streamRights = commonRights | rightWrite | rightPoll
	fileRights   = commonRights | writeRights | rightRead | rightSeek | rightTell | rightAdvise | rightSetTimes | rightPoll
	folderRights = commonRights | rightCreateFolder | rightCreateFile | rightLinkSource | rightLinkTarget | rightOpen |
		rightReaddir | rightReadlink | rightRenameSource | rightRenameTarget | rightPathStat | rightPathSetSize |
		rightPathSetTimes | rightSetTimes | rightSymlink | rightRemoveFolder | rightUnlink
)

// mostRights returns all the rights that apply to a node, or with nil to a stream.
func mostRights(n *memfs.Node) rights {
	switch {
	case n == nil:
		return streamRights
	case n.Kind() == memfs.Folder:
		return folderRights
	}
	return fileRights
}

// granted returns the rights of a node that is opened with the given ones. Of
// these only reading and writing count, as in other runtimes: Go, for one, asks
// for too few to truncate a file in a folder that it has opened.
func granted(n *memfs.Node, asked rights) rights {
	all := mostRights(n)
	if asked&rightRead == 0 {
		all &^= rightRead
	}
	if asked&rightWrite == 0 {
		all &^= writeRights
	}
	return all
}
