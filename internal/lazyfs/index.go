package lazyfs

import (
	"cmp"
	"io/fs"
	"slices"
	"sort"
	"strings"
)

// Item is a value at a slash-separated path.
type Item[T any] struct {
	Path  string
	Value T
}

// Index is items in order of their paths. Many folders can be views of one Index.
type Index[T any] []Item[T]

// Sort puts the items in order.
func (x Index[T]) Sort() {
	slices.SortFunc(x, func(a, b Item[T]) int { return strings.Compare(a.Path, b.Path) })
}

// Find returns the value at path.
func (x Index[T]) Find(path string) (value T, found bool) {
	if rest := x.from(path); len(rest) > 0 && rest[0].Path == path {
		return rest[0].Value, true
	}
	return value, false
}

// from returns the items whose paths sort at or after path.
func (x Index[T]) from(path string) Index[T] {
	return x[sort.Search(len(x), func(i int) bool { return x[i].Path >= path }):]
}

// Below returns the items whose paths start with prefix.
func (x Index[T]) Below(prefix string) Index[T] {
	x = x.from(prefix)
	return x[:sort.Search(len(x), func(i int) bool { return !strings.HasPrefix(x[i].Path, prefix) })]
}

// View is the folder of the items below Prefix.
type View[T any] struct {
	Items  Index[T]
	Prefix string // empty, or ending in a slash
	// Visible, if set, reports whether an item is shown. A folder is shown only if an item in it is.
	Visible func(T) bool
	// Failure, if set, returns an error for an item that stands for something which could not be read. The folder of
	// such an item lists its other entries and then gives that error. It also gives it for a name that it does not
	// have, since that name may be the one that could not be read.
	Failure func(T) error
	// Entry describes an item. It may append Extension to the name.
	Entry     func(name string, value T) Entry
	Extension string
}

func (v View[T]) shows(value T) bool { return v.Visible == nil || v.Visible(value) }

// folder returns the entry of a subfolder, and whether that has anything to show.
func (v View[T]) folder(name string) (Entry, bool) {
	v.Prefix += name + "/"
	v.Items = v.Items.Below(v.Prefix)
	return Folder(name, v), slices.ContainsFunc(v.Items, func(item Item[T]) bool { return v.shows(item.Value) })
}

// List implements Dir.
func (v View[T]) List() (entries []Entry, failure error) {
	for items := v.Items.Below(v.Prefix); len(items) > 0; {
		name, _, nested := strings.Cut(items[0].Path[len(v.Prefix):], "/")
		if !nested {
			if err := v.failure(items[0].Value); err != nil {
				failure = err
			} else if v.shows(items[0].Value) {
				entries = append(entries, v.Entry(name, items[0].Value))
			}
			items = items[1:]
			continue
		}
		if e, ok := v.folder(name); ok {
			entries = append(entries, e)
		}
		items = items[len(items.Below(v.Prefix+name+"/")):]
	}
	return entries, failure
}

// Lookup implements Dir.
func (v View[T]) Lookup(name string) (Entry, error) {
	for _, stem := range []string{strings.TrimSuffix(name, v.Extension), name} { // not every entry gets the extension
		if value, ok := v.Items.Find(v.Prefix + stem); ok && v.failure(value) == nil && v.shows(value) {
			if e := v.Entry(stem, value); e.Name == name {
				return e, nil
			}
		}
	}
	if e, ok := v.folder(name); ok {
		return e, nil
	}
	return Entry{}, cmp.Or(v.firstFailure(), fs.ErrNotExist)
}

// firstFailure returns the error of the first item directly in this folder that could not be read, or nil.
func (v View[T]) firstFailure() error {
	if v.Failure == nil {
		return nil
	}
	for _, item := range v.Items.Below(v.Prefix) {
		isNested := strings.Contains(item.Path[len(v.Prefix):], "/")
		if err := v.Failure(item.Value); err != nil && !isNested {
			return err
		}
	}
	return nil
}

func (v View[T]) failure(value T) error {
	if v.Failure == nil {
		return nil
	}
	return v.Failure(value)
}
