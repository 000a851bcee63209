package export

import (
	"errors"
	"time"

	"pcdfs/internal/bag"
)

// beginBag declares the bag first, so that a run that is cut short leaves
// something that the next recognises.
func (e *exporter) beginBag() (err error) {
	if !e.Bag {
		if bag.Is(e.store.root.FS()) {
			return errors.New("this folder is a bag; add to it with --bag")
		}
		return nil
	}
	if e.sums, err = bag.Existing(e.store.root.FS(), partialFolder); err != nil {
		return err
	}
	e.prefix = bag.PayloadFolder + "/"
	if err := e.putTag(bag.DeclarationFile, []byte(bag.Declaration)); err != nil {
		return err
	}
	return e.store.root.MkdirAll(bag.PayloadFolder, 0o777)
}

func (e *exporter) putTag(name string, data []byte) error {
	_, err := e.store.put(name, time.Now(), true, fixed(data))
	return err
}

func (e *exporter) sealBag() error {
	if !e.Bag {
		return nil
	}
	if err := e.store.sync(); err != nil { // the manifest must not list what a power cut could undo
		return err
	}
	return bag.Seal(e.store.root.FS(), e.sums, time.Now(), e.putTag)
}
