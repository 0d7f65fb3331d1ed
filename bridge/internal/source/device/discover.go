package device

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"

	"golang.org/x/net/ipv4"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

// maxFound bounds what a network can make the list hold.
const maxFound = 4096

// A Found camera has answered a WS-Discovery probe. Its texts are its own.
type Found struct {
	// URL is that of its device service, at the address that the answer came from.
	URL            string
	Name, Hardware string
}

// Discover probes on every link that can multicast, and listens for so long.
func Discover(ctx context.Context, duration time.Duration) ([]Found, error) {
	links := listen.Links(netip.IPv4Unspecified())
	if len(links) == 0 {
		return nil, errors.New("this host is on no network that can multicast")
	}
	ctx, cancel := context.WithTimeout(ctx, duration)
	defer cancel()
	answers := make([][]Found, len(links))
	errs := make([]error, len(links))
	var probing sync.WaitGroup
	for i, link := range links {
		probing.Go(func() { answers[i], errs[i] = probeLink(ctx, link) })
	}
	probing.Wait()
	if !slices.Contains(errs, nil) {
		return nil, errors.Join(errs...)
	}
	found := slices.Concat(answers...)
	slices.SortFunc(found, func(a, b Found) int { return cmp.Or(cmp.Compare(len(a.URL), len(b.URL)), cmp.Compare(a.URL, b.URL)) })
	return slices.CompactFunc(found, func(a, b Found) bool { return a.URL == b.URL }), nil
}

func probeLink(ctx context.Context, link listen.Link) (found []Found, err error) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: link.Prefix.Addr().AsSlice()})
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	if err := ipv4.NewPacketConn(conn).SetMulticastInterface(&link.Interface); err != nil {
		return nil, err
	}
	// Older cameras answer only to the first type, and newer ones need only know the second. Datagrams get lost, so each goes twice.
	probes := [][]byte{newProbe("dn:NetworkVideoTransmitter"), newProbe("tds:Device")}
	for _, probe := range slices.Repeat(probes, 2) {
		if _, err := conn.WriteToUDP(probe, &net.UDPAddr{IP: net.IPv4(239, 255, 255, 250), Port: 3702}); err != nil {
			return nil, fmt.Errorf("%s: %w", link.Interface.Name, err)
		}
	}

	datagram := make([]byte, 64<<10)
	for len(found) < maxFound {
		n, from, err := conn.ReadFromUDPAddrPort(datagram)
		if err != nil {
			break // The time is up.
		}
		found = append(found, readMatches(datagram[:n], from.Addr().Unmap())...)
	}
	return found, nil
}

func newProbe(deviceType string) []byte {
	const form = `<?xml version="1.0" encoding="UTF-8"?><s:Envelope xmlns:s=%q xmlns:a=%q xmlns:d=%q xmlns:dn=%q xmlns:tds=%q><s:Header>` +
		`<a:MessageID>%s</a:MessageID><a:To>urn:schemas-xmlsoap-org:ws:2005:04:discovery</a:To><a:Action>%[3]s/Probe</a:Action>` +
		`</s:Header><s:Body><d:Probe><d:Types>%[7]s</d:Types></d:Probe></s:Body></s:Envelope>`
	return fmt.Appendf(nil, form, envelopeURI, xmlns.URI("a"), xmlns.Discovery, xmlns.Network, xmlns.Device, uuid.New().URN(), deviceType)
}

func readMatches(datagram []byte, from netip.Addr) (found []Found) {
	matches, _ := parseEnvelope(datagram) // What is no answer is no camera.
	for _, match := range matches.NotNil().SelectElements("ProbeMatch") {
		if url := chooseURL(strings.Fields(text(match, "XAddrs")), from); url != "" {
			scopes := strings.Fields(text(match, "Scopes"))
			found = append(found, Found{URL: url, Name: scope(scopes, "name"), Hardware: scope(scopes, "hardware")})
		}
	}
	return found
}

// chooseURL prefers the address that the answer came from, since cameras also list ones that cannot be reached.
func chooseURL(addresses []string, from netip.Addr) (chosen string) {
	for _, address := range addresses {
		g, isValid := parseGiven(address)
		if !isValid || !strings.HasPrefix(g.scheme, "http") || chosen != "" && g.host != from.String() {
			continue
		}
		host := from.String()
		if g.portOrUsual() != (givenURL{scheme: g.scheme}).portOrUsual() {
			host += ":" + g.port
		}
		chosen = g.scheme + "://" + host + g.rest
		if g.rest == usualPath {
			chosen = g.scheme + "://" + host
		}
		if g.host == from.String() {
			break
		}
	}
	return chosen
}

func scope(scopes []string, kind string) string {
	for _, each := range scopes {
		if value, isKind := strings.CutPrefix(each, "onvif://www.onvif.org/"+kind+"/"); isKind {
			plain, _ := url.PathUnescape(value) // A bad escape leaves it as it is.
			return cmp.Or(plain, value)
		}
	}
	return ""
}
