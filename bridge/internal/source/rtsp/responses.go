package rtsp

import (
	"cmp"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/headers"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/sdp"
)

const (
	// plainSDP is what gortsplib is given to read in place of the camera's.
	plainSDP = sdp.Head + "m=video 0 RTP/AVP 26\r\n"
)

var (
	timeoutParameter = regexp.MustCompile(`(?i);\s*timeout\s*=\s*(\d+)`)
	channelParameter = regexp.MustCompile(`(?i)interleaved\s*=\s*(\d+)`)
	portsParameter   = regexp.MustCompile(`(?i)server_port\s*=\s*(\d+)(?:\s*-\s*(\d+))?`)
	sourceParameter  = regexp.MustCompile(`(?i)source\s*=\s*([\da-f.:]+)`)
)

// A responses keeps what a camera's responses have said, and rewrites them to
// what gortsplib accepts. It works on gortsplib's goroutine, during a request.
type responses struct {
	// request is the last one sent.
	request *base.Request

	described sdp.Description
	baseURL   *base.URL

	session string
	// timeout is the session's in seconds, or 0 if the camera has named none.
	timeout int
	// channels are those of each track's RTP over TCP, and sender is who the last track's comes from over UDP.
	channels []int
	sender   net.IP
}

func (a *responses) repair(response *base.Response) {
	if a.request == nil {
		return
	}
	// Requests go one at a time, so the number is not needed, and cameras get it wrong.
	delete(response.Header, "CSeq")
	a.repairSession(response)
	switch {
	case a.request.Method == base.Options && response.StatusCode != base.StatusUnauthorized:
		response.StatusCode = base.StatusOK // If something is amiss, DESCRIBE will say so.
	case response.StatusCode != base.StatusOK:
	case a.request.Method == base.Describe:
		a.described = sdp.Parse(response.Body)
		a.baseURL = baseURL(a.request.URL, firstValue(response.Header, "Content-Base"), a.described.Control)
		delete(response.Header, "Content-Base")
		response.Header["Content-Type"] = base.HeaderValue{"application/sdp"}
		response.Body = []byte(plainSDP)
	case a.request.Method == base.Setup:
		response.Header["Transport"] = a.transport(firstValue(response.Header, "Transport")).Marshal()
	}
}

// repairSession repeats the timeout in every answer, and makes it one that keeps the session alive.
func (a *responses) repairSession(response *base.Response) {
	given := firstValue(response.Header, "Session")
	delete(response.Header, "Session")
	if a.request.Method == base.Setup && response.StatusCode == base.StatusOK || a.session == "" {
		id, _, _ := strings.Cut(given, ";")
		a.session = cmp.Or(strings.TrimSpace(id), a.session)
	}
	match := timeoutParameter.FindStringSubmatch(given)
	if match != nil {
		a.timeout = cmp.Or(leadingNumber(match[1]), a.timeout)
	}
	if a.session == "" {
		return
	}

	// Three keep-alives to a timeout make good in time one that is refused for its old nonce.
	const usualTimeout = 60
	period := min(cmp.Or(a.timeout, usualTimeout), usualTimeout) / 3
	if a.timeout == 0 && a.request.Method != base.Play {
		// The first one is timed before the answer to PLAY, which may yet name a short timeout.
		period = 2
	}
	// gortsplib takes five seconds off what it reads here.
	response.Header["Session"] = base.HeaderValue{a.session + ";timeout=" + strconv.Itoa(period+5)}
}

// transport returns what was asked for, with what the camera's answer clearly changes.
func (a *responses) transport(answer string) headers.Transport {
	var t headers.Transport
	_ = t.Unmarshal(a.request.Header["Transport"]) // gortsplib has written it.
	channel := channelParameter.FindStringSubmatch(answer)
	ports := portsParameter.FindStringSubmatch(answer)
	switch {
	case channel != nil || strings.Contains(strings.ToUpper(answer), "/TCP"):
		t.Protocol = headers.TransportProtocolTCP
	case ports != nil:
		t.Protocol = headers.TransportProtocolUDP
	}

	if t.Protocol == headers.TransportProtocolTCP && t.InterleavedIDs != nil {
		first := t.InterleavedIDs[0]
		if channel != nil && a.isFree(leadingNumber(channel[1])) {
			first = leadingNumber(channel[1])
		}
		t.InterleavedIDs = &[2]int{first, first + 1}
		a.channels = append(a.channels, first)
	}
	if ports != nil && leadingNumber(ports[1]) < 0xFFFF && leadingNumber(ports[2]) <= 0xFFFF {
		first := leadingNumber(ports[1])
		t.ServerPorts = &[2]int{first, cmp.Or(leadingNumber(ports[2]), first+1)}
	}
	a.sender = nil
	sender := sourceParameter.FindStringSubmatch(answer)
	if sender != nil {
		a.sender = net.ParseIP(sender[1])
	}
	return t
}

func (a *responses) isFree(channel int) bool {
	return channel < 0xFF && !slices.ContainsFunc(a.channels, func(taken int) bool { return max(taken-channel, channel-taken) < 2 })
}
