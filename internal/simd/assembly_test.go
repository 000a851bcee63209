package simd

import (
	"os"
	"regexp"
	"testing"
)

// When it runs out of registers, avo silently takes those of AVX-512, which work only on a CPU that has it.
func TestTheAssemblyHasOnlyRegistersOfAVX2(t *testing.T) {
	assembly, err := os.ReadFile("kernels_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range regexp.MustCompile(`.*\b([XY](1[6-9]|[23]\d)|[ZK]\d+)\b.*`).FindAll(assembly, -1) {
		t.Errorf("needs AVX-512: %s", line)
	}
}
