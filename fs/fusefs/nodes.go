//go:build linux || darwin

package fusefs

import (
	"hash/fnv"
	"math/rand/v2"
	"path"
	"strings"
	"sync"

	"github.com/hanwen/go-fuse/v2/fuse"
)

// nodes translates between paths and node ids, the numbers by which the kernel refers to files in its requests.
//
// A path is split into its folder and its last element, and each distinct string is numbered when it is first seen.
// A node id has the folder's number in its upper half and the element's in its lower half. The same names recur on
// every disc of a collection, so the table stays small even with millions of files.
type nodes struct {
	// generation is chosen at random for each mount. Node ids depend on the order of the lookups, so the same id may
	// mean another file in the next mount. The kernel puts both in the file handles that it gives to an NFS server,
	// and refuses a handle of an earlier mount because its generation differs.
	generation uint64

	mu      sync.Mutex
	texts   []string
	numbers map[string]uint32 // the index of each string in texts
}

func newNodes() *nodes {
	// The root is the name "." in the folder "", which gives it the number that the protocol demands.
	return &nodes{
		generation: uint64(rand.Uint32()), // the kernel keeps only 32 bits
		texts:      []string{"", "."},
		numbers:    map[string]uint32{"": 0, ".": fuse.FUSE_ROOT_ID},
	}
}

func (n *nodes) id(name string) uint64 {
	folder, base := path.Split(name)
	n.mu.Lock()
	defer n.mu.Unlock()
	return uint64(n.number(folder))<<32 | uint64(n.number(base))
}

// number returns a string's number, and gives it one if it has none. The caller holds n.mu.
func (n *nodes) number(text string) uint32 {
	number, known := n.numbers[text]
	if !known {
		text, number = strings.Clone(text), uint32(len(n.texts))
		n.texts, n.numbers[text] = append(n.texts, text), number
	}
	return number
}

func (n *nodes) path(id uint64) string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.texts[id>>32] + n.texts[uint32(id)]
}

// inode returns the inode number that programs see. Unlike a node id, it is the same in every mount.
func inode(name string) uint64 {
	if name == "." {
		return fuse.FUSE_ROOT_ID
	}
	h := fnv.New64a()
	h.Write([]byte(name))
	return h.Sum64()>>1 | 2 // not the root's number, and positive as a signed integer
}
