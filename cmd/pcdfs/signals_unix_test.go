//go:build unix

package main

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"pcdfs/internal/dev/testenv"
	"pcdfs/internal/synth"
)

func TestASignalThatArrivesTwiceIsOneRequest(t *testing.T) {
	dir := testenv.Write(t, t.TempDir(), synth.Files{"a.pcd": small()})
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		cmd := exec.Command(program, "serve", dir)
		output, err := cmd.StdoutPipe()
		testenv.Check(t, err)
		testenv.Check(t, cmd.Start())
		_, err = bufio.NewReader(output).ReadString('\n')
		testenv.Check(t, err)
		for start := time.Now(); time.Since(start) < signalEcho/20; {
			_ = cmd.Process.Signal(signal) // fails once it has ended
		}
		if err := cmd.Wait(); err != nil {
			t.Errorf("%v: %v", signal, err)
		}
	}
}

func TestALaterSignalEndsAProgramThatIsStuck(t *testing.T) {
	t.Parallel()
	log := filepath.Join(t.TempDir(), "log")
	testenv.Check(t, syscall.Mkfifo(log, 0o600)) // opening it waits for a reader, and heeds no context
	cmd := exec.CommandContext(t.Context(), program, "serve", t.TempDir(), "--log", log)
	testenv.Check(t, cmd.Start())
	ended := make(chan *os.ProcessState, 1)
	go func() {
		_ = cmd.Wait()
		ended <- cmd.ProcessState
	}()
	for range 60 {
		select {
		case state := <-ended:
			if state.Sys().(syscall.WaitStatus).Signal() != syscall.SIGTERM {
				t.Errorf("it ended with %v", state)
			}
			return
		case <-time.After(signalEcho / 2):
			_ = cmd.Process.Signal(syscall.SIGTERM)
		}
	}
	t.Error("it never ended")
}
