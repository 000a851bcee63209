//go:build linux

// Guestdrive is the CD drive of scripts/guest. It answers the commands of the kernel's SCSI target with disctest's drive.
//
// The file /run/disc says what is in the tray, with one value on each line. The first is the path of a disc that
// -save wrote. Each four after it are a disctest.Misbehaviour: the quirk, the first sector, the end and N.
// If the file is empty, the tray is open. Each command that fails on a disc adds a line to /run/fails.
package main

import (
	"flag"
	"log"
	"os"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/rig"
)

func main() {
	save := flag.String("save", "", "write the generated discs into this `folder`, and exit")
	flag.Parse()
	if err := run(*save); err != nil {
		log.Fatal("guestdrive: ", err)
	}
}

func run(saveIn string) error {
	if saveIn != "" {
		return rig.SaveDiscs(saveIn)
	}
	failures, err := os.OpenFile("/run/fails", os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o644)
	if err != nil {
		return err
	}
	d := &device{model: disctest.NewDrive(disctest.Disc{}), failures: failures}
	return serveTarget(d.answer)
}
