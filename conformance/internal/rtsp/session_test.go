package rtsp

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"net/netip"
	"net/textproto"
	"strings"
	"testing"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/route"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// setUpOverUDP returns a client of a device that names the SSRC 7, and the methods that the device is sent.
func setUpOverUDP(t *testing.T) (*Client, <-chan string) {
	t.Helper()
	near, far := net.Pipe()
	methods := make(chan string, 10)
	go func() {
		defer close(methods)
		in := textproto.NewReader(bufio.NewReader(far))
		for {
			line, err := in.ReadLine()
			if err != nil {
				return
			}
			header := testkit.Must(in.ReadMIMEHeader())
			methods <- strings.Fields(line)[0]
			fmt.Fprintf(far, "RTSP/1.0 200 OK\r\nCSeq: %s\r\nSession: s\r\nTransport: RTP/AVP;ssrc=00000007\r\n\r\n", header.Get("CSeq"))
		}
	}()

	config := Config{Route: &route.Route{Local: netip.MustParseAddr("127.0.0.1")}, Transport: UDP, Last: &soap.Exchange{}}
	c := &Client{Config: config, requests: near, responses: make(chan Response, 1), packets: make(chan packet, backlog)}
	c.life, c.end = context.WithCancelCause(t.Context())
	c.own(near)
	c.routines.Go(func() { c.end(c.read(bufio.NewReader(near))) })
	_, _, err := c.Setup(t.Context(), Media{Kind: "video", payloadType: "96"})
	testkit.Check(err)
	return c, methods
}

func TestASessionOverUDPIsTornDownOnce(t *testing.T) {
	for _, isFinished := range []bool{false, true} {
		c, methods := setUpOverUDP(t)
		if isFinished {
			testkit.Must(c.Do(t.Context(), "TEARDOWN", c.URL))
		}
		c.Close()
		testkit.Equal(t, "methods", []string{<-methods, <-methods, <-methods}, []string{"SETUP", "TEARDOWN", ""})
	}
}

func TestAnotherSSRCOverUDPIsAFault(t *testing.T) {
	c, _ := setUpOverUDP(t)
	defer c.Close()
	receive := func(channel int, data []byte) error {
		c.deliver(channel, data)
		_, _, err := c.Receive(t.Context())
		return err
	}
	picture := func(ssrc uint32) []byte {
		return testkit.Must(rtp.Packet{Header: rtp.Header{Version: 2, PayloadType: 96, Marker: true, SSRC: ssrc}}.Marshal())
	}
	testkit.Check(receive(0, picture(7)))
	testkit.Fails(t, receive(0, picture(8)), "the SSRC of the video track changes")
	testkit.Fails(t, receive(1, testkit.Must(rtcp.SenderReport{SSRC: 8}.Marshal())), "a sender report is for another SSRC")
}
