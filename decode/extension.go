package decode

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
)

const (
	infoName = "INFO.IC"
	// A run's header has 4 bits of plane, then its row and its index in that, and a spare bit.
	runRowBits       = 14
	runIndexBits     = 5
	runHeaderBits    = 24
	maxInfoSize      = 4 << 20
	maxExtensionSize = 48 << 20 // 10 bits a sample
	maxExtensionFile = 64
)

var errInfo = errors.New(infoName + " is corrupt")

// growExtension fills dst with src doubled, plus the residuals in the 64Base files. It adds the rows that it cannot
// decode to lost, and those that seem overwritten to suspect.
func (w *workspace) growExtension(dst, src *Image, files extensionFiles, doubts doubtPolicy, lost, suspect *damage) {
	s := &w.stream
	layers, err := w.loadExtension(files)
	if err != nil {
		grow(dst, src, s, new([planeCount]layer))
		for y := range lost.rows[0] {
			lost.rows[0][y] = true
		}
		lost.note(fmt.Errorf("in the 64base files, %w", err))
		return
	}
	grow(dst, src, s, layers)
	bad, wiped := s.judgeRuns(layers, w.runFiles)
	for _, at := range wiped {
		if doubts == failOnDoubts {
			bad = append(bad, at.run)
		}
		suspect.rows[at.plane][at.y] = true
		suspect.note(fmt.Errorf("in the 64base files, a run of %s row %d ends in blank bytes", planeNames[at.plane], at.y))
	}
	for _, r := range bad {
		r.start = 0
	}
	if len(bad) > 0 { // do it again without the residuals of the bad runs
		grow(dst, src, s, layers)
	}
	for p := range layers {
		if y := layers[p].markLost(lost.rows[p]); y >= 0 {
			err := fmt.Errorf("a run of %s row %d is missing or corrupt", planeNames[p], y)
			if len(s.gaps) > 0 {
				err = s.gaps[0].cause
			}
			lost.note(fmt.Errorf("in the 64base files, %w", err))
		}
	}
}

// The records of INFO.IC, which says where everything in the other files is.
type (
	infoHeader struct {
		_                               [44]byte
		Layers, Files, Pointers, Tables uint32 // offsets
	}
	fileRecord struct {
		Name [12]byte
		Size uint32
	}
	layerRecord struct {
		Length              uint16 // of this record
		_                   [2]byte
		Width, Height       uint16
		Left                uint16 // in luma samples
		RunLength           uint32
		PointersAt, TableAt uint32
	}
	runPointer struct {
		File   uint16
		Offset uint32
	}
)

// readRecord fills a record, a number or a slice of records from INFO.IC, and returns the offset after it.
func readRecord[T any](info *stream, at int64, into T) (end int64, err error) {
	end = at + int64(binary.Size(into))
	if end > int64(info.size) {
		return 0, fmt.Errorf("%s is cut short or corrupt", infoName)
	}
	if err := info.missing(int(at), int(end)); err != nil {
		return 0, fmt.Errorf("%s: %w", infoName, err)
	}
	_, err = binary.Decode(info.data[at:end], binary.BigEndian, into)
	return end, err
}

// loadExtension reads INFO.IC and the files that it lists, and returns the layer of each plane.
func (w *workspace) loadExtension(files extensionFiles) (_ *[planeCount]layer, err error) {
	if files.entries, err = fs.ReadDir(files.dir, "."); err != nil {
		files.log.note(err)
		return nil, err
	}
	info := &stream{}
	if err := files.with(infoName, func(r io.ReaderAt, size int64) {
		info.reset(int(min(size, maxInfoSize)))
		info.fill(0, info.size, r, 0)
	}); err != nil {
		return nil, err
	}
	var header infoHeader
	if _, err := readRecord(info, 0, &header); err != nil {
		return nil, err
	}
	if err := w.loadRunFiles(info, int64(header.Files), files); err != nil {
		return nil, err
	}
	return w.loadLayers(info, int64(header.Layers))
}

// loadRunFiles reads all files as one stream, since a run may continue in the next.
func (w *workspace) loadRunFiles(info *stream, at int64, files extensionFiles) error {
	var count uint16
	at, err := readRecord(info, at, &count)
	if err != nil {
		return err
	}
	records := make([]fileRecord, min(count, maxExtensionFile))
	if _, err := readRecord(info, at, records); err != nil {
		return err
	}
	total := 0
	w.runFiles = []int{0}
	for _, record := range records {
		total += int(min(record.Size, maxExtensionSize+1))
		w.runFiles = append(w.runFiles, total)
	}
	if count > maxExtensionFile || total > maxExtensionSize {
		return fmt.Errorf("%s lists more than %d files or %d MiB", infoName, maxExtensionFile, maxExtensionSize>>20)
	}
	w.stream.reset(total)
	for i, record := range records {
		w.stream.loadRunFile(files, text(record.Name[:]), w.runFiles[i], w.runFiles[i+1])
	}
	return nil
}

// loadRunFile reads a file into the stream from start up to end. What cannot be read becomes a gap that names the
// file.
func (s *stream) loadRunFile(files extensionFiles, name string, start, end int) {
	earlier := len(s.gaps)
	err := files.with(name, func(r io.ReaderAt, _ int64) { s.fill(start, end-start, r, 0) })
	for i := earlier; i < len(s.gaps); i++ {
		s.gaps[i].cause = fmt.Errorf("%s: %w", name, s.gaps[i].cause)
	}
	if err != nil {
		s.lose(start, end, err)
	}
}

// loadLayers reads the layer records at an offset in INFO.IC. There is one for luma alone, or one for each plane.
func (w *workspace) loadLayers(info *stream, at int64) (*[planeCount]layer, error) {
	var count uint16
	at, err := readRecord(info, at, &count)
	if err != nil {
		return nil, err
	}
	if count != 1 && count != planeCount {
		return nil, errInfo
	}
	var layers [planeCount]layer
	for p := range int(count) {
		var record layerRecord
		if _, err := readRecord(info, at, &record); err != nil {
			return nil, err
		}
		if layers[p], err = w.loadLayer(info, record, p); err != nil {
			return nil, err
		}
		at += int64(record.Length)
	}
	w.stream.findRuns(&layers)
	return &layers, nil
}

// loadLayer reads the Huffman table and the run pointers of plane p. Each run's start is left where its pointer says,
// for findRuns.
func (w *workspace) loadLayer(info *stream, record layerRecord, p int) (layer, error) {
	maxWidth, maxHeight := Base64x.Size()
	width, height := int(record.Width), int(record.Height)
	l := layer{table: &w.tables[p], left: int(record.Left) / subsampling(p), length: int(min(record.RunLength, maxRun+1))}
	isEmpty := width == 0 || height == 0 || l.length == 0
	fitsPlane := l.left+width <= maxWidth/subsampling(p) && height <= maxHeight/subsampling(p)
	if isEmpty || !fitsPlane || width%l.length != 0 || width/l.length > 1<<runIndexBits {
		return l, errInfo
	}
	tableAt := int(min(record.TableAt, maxInfoSize))
	_, size, err := info.tableSize(tableAt)
	if err == nil {
		err = l.table.load(info.data[tableAt+1 : tableAt+size])
	}
	if err != nil {
		return l, fmt.Errorf("%s: %w", infoName, err)
	}
	l.perRow = width / l.length
	pointers := make([]runPointer, l.perRow*height)
	if _, err := readRecord(info, int64(record.PointersAt), pointers); err != nil {
		return l, err
	}
	l.runs = make([]run, len(pointers))
	for i, pointer := range pointers {
		fileStart := w.runFiles[min(int(pointer.File), len(w.runFiles)-1)]
		l.runs[i].start = 8 * int(min(int64(fileStart)+int64(pointer.Offset), int64(w.stream.size)))
	}
	return l, nil
}

// findRuns moves the start of each run from its pointer to its first code, and sets its limit to the next pointer. A
// run is lost unless a marker follows its pointer, with a header that names this very run.
func (s *stream) findRuns(layers *[planeCount]layer) {
	pointers := []int{s.size * 8}
	for p := range layers {
		for _, r := range layers[p].runs {
			pointers = append(pointers, r.start)
		}
	}
	slices.Sort(pointers)
	for p := range layers {
		l := &layers[p]
		for i := range l.runs {
			r := &l.runs[i]
			next, _ := slices.BinarySearch(pointers, r.start+1)
			r.limit = pointers[min(next, len(pointers)-1)]
			pos := s.nextMarker(r.start, min(r.limit, r.start+8*sectorSize))
			r.start = 0
			header := (p<<runRowBits|i/l.perRow)<<runIndexBits | i%l.perRow
			if start := pos + markerBits + runHeaderBits; pos >= 0 && start < r.limit &&
				s.bits(pos+markerBits, runHeaderBits-1) == header {
				r.start = start
			}
		}
	}
}

// extensionFiles opens files by name in any letter case. Names from INFO.IC
// are only ever compared with the listing, so they cannot lead elsewhere.
type extensionFiles struct {
	dir     fs.FS
	entries []fs.DirEntry
	log     *readLog
}

// with opens a file, calls use with it, and closes it.
func (e extensionFiles) with(name string, use func(r io.ReaderAt, size int64)) error {
	i := slices.IndexFunc(e.entries, func(entry fs.DirEntry) bool {
		listed, _, _ := strings.Cut(entry.Name(), ";")
		return strings.EqualFold(listed, name)
	})
	if i < 0 {
		return fmt.Errorf("%q is missing", name)
	}
	file, err := e.dir.Open(e.entries[i].Name())
	if err != nil {
		e.log.note(err)
		return err
	}
	defer file.Close()
	stat, err := file.Stat()
	if err != nil {
		e.log.note(err)
		return err
	}
	r, ok := file.(io.ReaderAt)
	if !ok {
		return fmt.Errorf("%s: %w: the file does not implement io.ReaderAt", name, ErrUnsupported)
	}
	use(loggedFile{r, e.log}, stat.Size())
	return nil
}
