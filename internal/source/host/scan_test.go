package host

import (
	"testing"

	"pcdfs/internal/source/fault"
)

func TestAFolderOfTooManyFilesIsRefusedBeforeAnyIsOpened(t *testing.T) {
	_, err := new(folder).scanEntries(".", ".", make([]string, 500_001), nil)
	if fault.CauseOf(err) != fault.OverLimit {
		t.Errorf("got %v", err)
	}
}
