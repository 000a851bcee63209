package serve

import (
	"errors"
	"net/netip"
	"slices"
	"strings"

	"pcdfs/internal/text"
)

// HostNames are names or addresses that the server answers to besides its own. It implements pflag.Value.
type HostNames []string

var (
	hostWithPort = text.Pattern(`^(.*):\d+$`)
	domainName   = text.Pattern(`^[\w-]+(\.[\w-]+)*$`)
)

// Set adds a name or an IP address. A port is dropped, since the server accepts the name on any port.
func (h *HostNames) Set(name string) error {
	// The last group of an IPv6 address looks like a port.
	if parts := hostWithPort().FindStringSubmatch(name); parts != nil && !isIPAddress(name) {
		name = parts[1]
	}
	name = strings.Trim(name, "[]")
	if !isIPAddress(name) && !domainName().MatchString(name) {
		return errors.New("give the name alone, such as photos.example.org, with no https://, path or wildcard")
	}
	*h = append(*h, name)
	return nil
}

func isIPAddress(name string) bool {
	_, err := netip.ParseAddr(name)
	return err == nil
}

func (h *HostNames) String() string { return strings.Join(*h, ",") }

// Type names the flag's value.
func (*HostNames) Type() string { return "name" }

func (h *HostNames) has(host string) bool {
	return slices.ContainsFunc(*h, func(name string) bool { return strings.EqualFold(name, strings.Trim(host, "[]")) })
}
