package main

import (
	"os"
	"unsafe"

	"golang.org/x/sys/windows"
	"golang.org/x/term"
)

// hasOwnWindow reports whether the console was made for this program, and so closes when it ends.
// It is false if input or messages are redirected, since then no person is there to press Enter.
func hasOwnWindow() bool {
	var processes [2]uint32
	count, _, _ := windows.NewLazySystemDLL("kernel32.dll").NewProc("GetConsoleProcessList").
		Call(uintptr(unsafe.Pointer(&processes[0])), uintptr(len(processes)))
	return count == 1 && term.IsTerminal(int(os.Stdin.Fd())) && term.IsTerminal(int(os.Stderr.Fd()))
}

// arguments returns the command line's arguments, and takes "E:\" for the folder that the user meant.
func arguments() []string {
	line := windows.UTF16PtrToString(windows.GetCommandLine())
	if mended := withClosedQuotes(line); mended != line {
		if args, err := windows.DecomposeCommandLine(mended); err == nil {
			return args[1:]
		}
	}
	return os.Args[1:]
}
