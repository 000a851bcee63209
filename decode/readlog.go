package decode

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
)

const maxReadErrors = 32

// readLog collects the distinct errors that one decode's files return.
type readLog struct {
	errs  []error
	kinds []string // of errs
}

// note records err, unless it is io.EOF or is already there. In a full log, a new kind of error replaces one whose
// kind is there twice.
func (l *readLog) note(err error) {
	if err == nil || errors.Is(err, io.EOF) {
		return
	}
	kind, isNewKind, repeat := kindOf(err), true, -1
	for i, known := range l.kinds {
		if known == kind && l.errs[i].Error() == err.Error() {
			return
		}
		isNewKind = isNewKind && known != kind
		if slices.Index(l.kinds, known) < i {
			repeat = i
		}
	}
	switch {
	case len(l.errs) < maxReadErrors:
		l.errs, l.kinds = append(l.errs, err), append(l.kinds, kind)
	case isNewKind && repeat >= 0:
		l.errs[repeat], l.kinds[repeat] = err, kind
	}
}

// kindOf returns the types and the wording of an error, without numbers such as a sector's.
func kindOf(err error) string {
	kind := strings.Join(strings.FieldsFunc(err.Error(), unicode.IsDigit), "")
	for ; err != nil; err = errors.Unwrap(err) {
		kind += fmt.Sprintf(" %T", err)
	}
	return kind
}

// loggedFile notes the errors of a file in a log.
type loggedFile struct {
	file io.ReaderAt
	log  *readLog
}

func (f loggedFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.file.ReadAt(p, offset)
	f.log.note(err)
	return n, err
}
