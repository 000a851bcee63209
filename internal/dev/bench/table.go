//go:build linux

package main

import (
	"fmt"
	"time"
)

const noTarget = 0

// outcome is the last word of a row, by whether its target was met.
var outcome = map[bool]string{true: "met", false: "**missed**"}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }

// printSpeedUp prints a row whose target is to be at least that many times as fast as the peer.
func printSpeedUp(work string, ours time.Duration, peer string, theirs time.Duration, target float64) {
	ratio := float64(theirs) / float64(ours)
	fmt.Printf("| %s | %s | %s %s | %.2f× as fast | %v×: %s |\n",
		work, milliseconds(ours), peer, milliseconds(theirs), ratio, target, outcome[ratio >= target])
}

// printTimeRatio prints a row whose target is to take at most that many times the peer's time, or is noTarget.
func printTimeRatio(work string, ours time.Duration, peer string, theirs time.Duration, target float64) {
	ratio, goal := float64(ours)/float64(theirs), ""
	if target != noTarget {
		goal = fmt.Sprintf("%v×: %s", target, outcome[ratio <= target])
	}
	fmt.Printf("| %s | %s | %s %s | %.2f× the time | %s |\n",
		work, milliseconds(ours), peer, milliseconds(theirs), ratio, goal)
}

// printSize prints a row whose target is to be at most that many times the size of the peer's file.
func printSize(ours int64, peer string, theirs int64, target float64) {
	ratio := float64(ours) / float64(theirs)
	fmt.Printf("| its size | %.2f MB | %s %.2f MB | %.2f× | %v×: %s |\n",
		float64(ours)/1e6, peer, float64(theirs)/1e6, ratio, target, outcome[ratio <= target])
}
