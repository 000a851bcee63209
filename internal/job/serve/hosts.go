package serve

import (
	"errors"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strings"
)

// HostNames are names or addresses that the server answers to besides its own. It is the value of a flag.
type HostNames []string

// Set adds a name. A port is dropped, as the guard compares none.
func (h *HostNames) Set(name string) error {
	if parts := regexp.MustCompile(`^(.*):\d+$`).FindStringSubmatch(name); parts != nil && net.ParseIP(name) == nil {
		name = parts[1]
	}
	name = strings.Trim(name, "[]")
	if _, err := netip.ParseAddr(name); err != nil && !regexp.MustCompile(`^[\w-]+(\.[\w-]+)*$`).MatchString(name) {
		return errors.New("give the name alone, such as photos.example.org, with no https://, path or wildcard")
	}
	*h = append(*h, name)
	return nil
}

func (h *HostNames) String() string { return strings.Join(*h, ",") }

// Type names the flag's value.
func (*HostNames) Type() string { return "name" }

func (h *HostNames) has(host string) bool {
	return slices.ContainsFunc(*h, func(name string) bool { return strings.EqualFold(name, strings.Trim(host, "[]")) })
}
