package config

import (
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/nearest"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
)

var errNotScalar = errors.New("expected a single value; put it in quotes if it starts with { or [")

func verbatim(s string) string { return s }

// secret reads a value exactly, spaces included.
func (d *decoder) secret(to *string) func(*node) error {
	return func(n *node) (err error) {
		if n.shape != scalarShape && n.shape != absentShape {
			return errNotScalar
		}
		*to, err = d.expand(n.text, verbatim)
		return err
	}
}

// value reads a scalar with the given parser.
func value[T any](d *decoder, to *T, parse func(string) (T, error)) func(*node) error {
	return func(n *node) error {
		var text string
		if err := d.secret(&text)(n); err != nil {
			return err
		}
		parsed, err := parse(strings.TrimSpace(text))
		if err == nil {
			*to = parsed
		}
		return err
	}
}

func (d *decoder) text(to *string) func(*node) error {
	return value(d, to, func(s string) (string, error) { return s, nil })
}

func (d *decoder) file(to *string) func(*node) error {
	return value(d, to, func(s string) (string, error) { return d.resolve(s), nil })
}

func (d *decoder) boolean(to *bool) func(*node) error {
	return value(d, to, func(s string) (bool, error) {
		switch strings.ToLower(s) {
		case "true", "yes", "on":
			return true, nil
		case "false", "no", "off":
			return false, nil
		}
		_, err := choose(s, "true", "false")
		return false, err
	})
}

// either reads one of two words, and sets to if it is the second.
func (d *decoder) either(to *bool, first, second string) func(*node) error {
	return value(d, to, func(s string) (bool, error) {
		index, err := choose(s, first, second)
		return index == 1, err
	})
}

func choose(word string, choices ...string) (int, error) {
	if index := slices.Index(choices, strings.ToLower(word)); index >= 0 {
		return index, nil
	}
	guess, _ := nearest.Of(word, choices)
	return 0, fmt.Errorf("unknown value %q; did you mean %q? (choices: %s)", word, guess, strings.Join(choices, ", "))
}

// address escapes what it puts into a URL's credentials, so a password from
// the environment may hold any character.
func (d *decoder) address(to *source.Address) func(*node) error {
	return func(n *node) error {
		if d.offline || n.shape == absentShape {
			return nil
		}
		if n.shape != scalarShape {
			return errNotScalar
		}
		credentials, rest := "", n.text
		// References are masked, since ${file:/…} holds characters that mean something in a URL.
		masked := reference.ReplaceAllStringFunc(n.text, func(s string) string { return strings.Repeat("x", len(s)) })
		if scheme, after, isURL := strings.Cut(masked, "://"); isURL {
			end := len(scheme) + len("://") + max(source.CredentialsEnd(after), 0)
			credentials = n.text[:end]
			rest = n.text[end:]
		}
		credentials, errCredentials := d.expand(credentials, func(s string) string { return strings.ReplaceAll(url.QueryEscape(s), "+", "%20") })
		rest, err := d.expand(rest, verbatim)
		err = errors.Join(errCredentials, err)
		if err == nil && credentials+rest != "" {
			*to, err = source.ParseAddress(credentials+rest, d.dir)
		}
		return err
	}
}

func parsePort(s string) (int, error) {
	port, err := strconv.ParseUint(s, 10, 16)
	if err != nil {
		return 0, fmt.Errorf("%q is not a port from 0 to 65535", s)
	}
	return int(port), nil
}

// parseListener takes ":8001", "8001" or "192.0.2.1:80".
func parseListener(s string) (string, error) {
	if strings.ContainsAny(s, "@/") {
		return "", errors.New(`expected an address for the bridge to listen on, such as ":8001", and no URL`)
	}
	if !strings.Contains(s, ":") && !strings.Contains(s, ".") {
		s = ":" + s
	}
	host, port, err := net.SplitHostPort(s)
	if host == "localhost" {
		host = "127.0.0.1"
	}
	if _, notIP := netip.ParseAddr(host); err != nil || host != "" && notIP != nil {
		return "", fmt.Errorf(`%q is not an address to listen on, such as ":8001" or "192.0.2.101:80"`, s)
	}
	_, err = parsePort(port)
	return net.JoinHostPort(host, port), err
}

var hostName = regexp.MustCompile(`^[\w.-]*$`)

func parseAdvertised(s string) (virtual.Advertised, error) {
	var a virtual.Advertised
	host, port, err := net.SplitHostPort(s)
	if err != nil {
		host = strings.Trim(s, "[]")
		port = "0"
	}
	if _, notIP := netip.ParseAddr(host); notIP != nil && !hostName.MatchString(host) {
		return a, errors.New(`expected a host, a port or both, such as "bridge.example.com" or "203.0.113.5:18554"`)
	}
	a.Host = host
	a.Port, err = parsePort(port)
	return a, err
}

func parseDuration(s string) (time.Duration, error) {
	d, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(s, " ", "")))
	if err != nil || d < 0 {
		return 0, fmt.Errorf(`%q is not a duration, such as "10s" or "5m"`, s)
	}
	return d, nil
}

var pictureSize = regexp.MustCompile(`^([1-9]\d{0,4}) *[xX×] *([1-9]\d{0,4})$`)

func parsePicture(s string) (size [2]int, err error) {
	parts := pictureSize.FindStringSubmatch(s)
	if parts == nil {
		return size, fmt.Errorf("%q is not a size in pixels, such as 768x576", s)
	}
	for i := range size {
		size[i], _ = strconv.Atoi(parts[i+1]) // The pattern has checked it.
	}
	return size, nil
}

var zoneWord = regexp.MustCompile(`[a-z]+`)

func parseZone(s string) (string, error) {
	titled := zoneWord.ReplaceAllStringFunc(strings.ToLower(s), func(word string) string { return strings.ToUpper(word[:1]) + word[1:] })
	for _, spelling := range []string{s, titled, strings.ToUpper(s)} {
		if _, err := time.LoadLocation(spelling); err == nil {
			return spelling, nil
		}
	}
	return "", fmt.Errorf("unknown time zone %q; use a name of the form Europe/Paris", s)
}

// ParseFingerprint reads the key `fingerprint`.
func ParseFingerprint(s string) ([]byte, error) {
	sum, err := hex.DecodeString(strings.ReplaceAll(s, ":", ""))
	if err != nil || len(sum) != 32 {
		return nil, errors.New("expected the certificate's SHA-256, as 64 hexadecimal digits")
	}
	return sum, nil
}

func parseMAC(s string) (net.HardwareAddr, error) {
	mac, err := net.ParseMAC(s)
	if err != nil || len(mac) != 6 || mac[0]&1 != 0 {
		return nil, fmt.Errorf("%q is not a unicast MAC address, such as 02:00:5e:10:00:01", s)
	}
	return mac, nil
}

func parseMulticast(s string) (netip.AddrPort, error) {
	group, err := netip.ParseAddrPort(s)
	if port := group.Port(); err != nil || !group.Addr().Is4() || !group.Addr().IsMulticast() || port == 0 || port%2 != 0 || port > 65528 {
		return group, fmt.Errorf("%q is not an IPv4 multicast group with an even port, such as 239.0.1.1:5000", s)
	}
	return group, nil
}

func parseNetwork(s string) (netip.Prefix, error) {
	if ip, err := netip.ParseAddr(s); err == nil {
		return netip.PrefixFrom(ip, ip.BitLen()), nil
	}
	network, err := netip.ParsePrefix(s)
	if err != nil {
		return network, fmt.Errorf("%q is not an address or a network, such as 192.0.2.0/24", s)
	}
	return network, nil
}
