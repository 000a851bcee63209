package rig

import (
	"encoding/binary"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"testing"

	"pcdfs/internal/dev/disctest"
	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/source/drive"
)

// wineRequest and wineReply are the messages of scripts/wine_drive.c. The reply's data follows it.
type (
	wineRequest struct {
		Command [16]byte
		Room    uint32
	}
	wineReply struct {
		Sense  drive.Sense // zero for success
		_      byte
		Length uint32
	}
)

// ServeWine puts a disc into a drive of its own, until the test ends. It returns the variable, as NAME=value,
// with which scripts/windows shows that drive as R:.
func ServeWine(tb testing.TB, name DiscName) (variable string) {
	dir, err := os.MkdirTemp("", "r") //nolint:usetesting // a test's own folder is too long a path for a socket
	testenv.Check(tb, err)
	socket := filepath.Join(dir, "drive")
	listener, err := net.Listen("unix", socket)
	testenv.Check(tb, err)
	tb.Cleanup(func() { testenv.Check(tb, errors.Join(listener.Close(), os.RemoveAll(dir))) })

	model := disctest.NewDrive(Discs()[name])
	_, _ = model.Send(make([]byte, 6), nil) // TEST UNIT READY takes the notice of a new disc, as the system would have
	go func() {
		for {
			connection, err := listener.Accept()
			if err != nil {
				return
			}
			_ = answerWine(connection, model) // the program under test gets an I/O error
			_ = connection.Close()
		}
	}()
	return "PCDFS_WINE_DRIVE=" + socket
}

// answerWine answers the one command that comes over a connection.
func answerWine(connection io.ReadWriter, model *disctest.Drive) error {
	var request wineRequest
	if err := binary.Read(connection, binary.NativeEndian, &request); err != nil {
		return err
	}
	data := make([]byte, request.Room)
	length, err := model.Send(request.Command[:], data)
	sense, isRefusal := errors.AsType[drive.Sense](err)
	if err != nil && !isRefusal {
		return err
	}
	if err := binary.Write(connection, binary.NativeEndian, wineReply{Sense: sense, Length: uint32(length)}); err != nil {
		return err
	}
	_, err = connection.Write(data[:length])
	return err
}
