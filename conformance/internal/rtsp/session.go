package rtsp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var interleaved = regexp.MustCompile(`interleaved=(\d+)`)

// A packet is RTP on an even channel, and RTCP on the next.
type packet struct {
	channel int
	data    []byte
}

// Setup adds a section to the session.
func (c *Client) Setup(ctx context.Context, media Media) (*Track, Response, error) {
	track := &Track{Media: media, channel: 2 * len(c.tracks), lossless: c.Transport != UDP}
	transport := fmt.Sprintf("RTP/AVP/TCP;unicast;interleaved=%d-%d", track.channel, track.channel+1)
	if c.Transport == UDP {
		port, err := c.listen(track.channel)
		if err != nil {
			return nil, Response{}, err
		}
		transport = fmt.Sprintf("RTP/AVP;unicast;client_port=%d-%d", port, port+1)
	}
	response, err := c.Do(ctx, "SETUP", media.URL, "Transport: "+transport)
	if chosen := interleaved.FindStringSubmatch(response.Header.Get("Transport")); chosen != nil {
		track.channel, _ = strconv.Atoi(chosen[1]) // The device has the last word.
	}
	c.isTornDown = false
	c.session, _, _ = strings.Cut(response.Header.Get("Session"), ";")
	c.tracks = append(c.tracks, track)
	return track, response, err
}

// listen opens an even port and the next, and returns the first.
func (c *Client) listen(channel int) (uint16, error) {
	for range 100 {
		first, err := c.Route.ListenUDP(0)
		if err != nil {
			return 0, err
		}
		address, _ := first.LocalAddr().(*net.UDPAddr)
		port := uint16(address.Port)
		second, err := c.Route.ListenUDP(port ^ 1)
		if err != nil {
			first.Close()
			continue
		}
		c.receive(first, channel+int(port&1))
		c.receive(second, channel+int(^port&1))
		return port &^ 1, nil
	}
	return 0, errors.New("no pair of UDP ports is free")
}

func (c *Client) receive(conn *net.UDPConn, channel int) {
	_ = conn.SetReadBuffer(4 << 20) // A smaller one only risks loss, which UDP may have.
	c.own(conn)
	c.routines.Go(func() {
		buffer := make([]byte, 64<<10)
		for {
			datagram, err := c.Route.Receive(conn, buffer)
			if err != nil {
				return
			}
			c.deliver(channel, slices.Clone(datagram))
		}
	})
}

func (c *Client) deliver(channel int, data []byte) {
	select {
	case c.packets <- packet{channel, data}:
	case <-c.life.Done():
	}
}

// Receive hands the next packet to its track. It returns the track, and the unit that the packet completes, if any.
func (c *Client) Receive(ctx context.Context) (*Track, *Unit, error) {
	select {
	case p := <-c.packets:
		for _, track := range c.tracks {
			switch p.channel {
			case track.channel:
				unit, err := track.addRTP(p.data)
				return track, unit, err
			case track.channel + 1:
				return track, nil, track.addRTCP(p.data)
			}
		}
		return nil, nil, fmt.Errorf("a packet came on channel %d, which was not set up", p.channel)
	case <-ctx.Done():
		return nil, nil, ctx.Err()
	case <-c.life.Done():
		return nil, nil, context.Cause(c.life)
	}
}
