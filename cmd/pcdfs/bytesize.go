package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"pcdfs/internal/text"
)

// byteSize is a flag whose value is a size, such as 512MiB.
type byteSize int64

var sizePattern = text.Pattern(`^(\d{1,15}(?:\.\d+)?) ?(?:([KMGT])(I?B)?|B?)$`)

func (s *byteSize) Set(value string) error {
	match := sizePattern().FindStringSubmatch(strings.ToUpper(value))
	if match == nil {
		return errors.New("write a size such as 512MiB or 2GiB")
	}
	size, _ := strconv.ParseFloat(match[1], 64) // the pattern admits only numbers
	step := 1024.0
	if match[3] == "B" { // KB is decimal; K and KiB are binary
		step = 1000
	}
	for range strings.Index(" KMGT", match[2]) {
		size *= step
	}
	*s = byteSize(min(size, 1<<50))
	return nil
}

func (s *byteSize) String() string {
	if *s%(1<<20) == 0 {
		return fmt.Sprint(int64(*s)>>20, "MiB")
	}
	return fmt.Sprint(int64(*s))
}

func (*byteSize) Type() string { return "size" }
