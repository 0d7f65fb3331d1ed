package events

import (
	"crypto/rand"
	"io"
	"log"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

const maxNotify = 4 << 20

// A consumer takes the notifications that the device posts, until its case ends.
type consumer struct {
	url   string
	posts chan []byte
}

// listenTCP holds a port that the device can reach, until the case ends.
func listenTCP(t *engine.T) net.Listener {
	listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(netip.AddrPortFrom(t.Route.Local, 0)))
	t.RequireNoError("listening for the device", err)
	t.Cleanup(func() { listener.Close() })
	return listener
}

func newConsumer(t *engine.T) *consumer {
	listener := listenTCP(t)
	// Only the device is told the path, so nobody else can speak for it.
	address := url.URL{Scheme: "http", Host: listener.Addr().String(), Path: "/" + rand.Text()}
	c := &consumer{url: address.String(), posts: make(chan []byte, 64)}

	mux := http.NewServeMux()
	mux.HandleFunc("POST "+address.Path, func(w http.ResponseWriter, r *http.Request) {
		post, _ := io.ReadAll(io.LimitReader(r.Body, maxNotify)) // What is cut short will not parse.
		select {
		case c.posts <- post:
			w.WriteHeader(http.StatusAccepted)
		case <-r.Context().Done():
		}
	})
	server := &http.Server{Handler: mux, ReadHeaderTimeout: engine.AnswerTimeout, ErrorLog: log.New(io.Discard, "", 0)}
	go func() { _ = server.Serve(listener) }() // It ends by being closed.
	t.Cleanup(func() { server.Close() })
	return c
}

func (c *consumer) next(t *engine.T) []Notification {
	select {
	case post := <-c.posts:
		t.SOAP.Last.Reply = string(post)
		message, err := soap.Parse(post)
		t.RequireNoError("Notify", err)
		t.KeepForSchemas("wsnt:Notify", post)
		t.Require(message.Body.Name() == "wsnt:Notify", "the device posts %s, not Notify", message.Body.Name())
		t.Require(message.Header.Text("Action") == soap.NotifyAction, "Notify has the action %q", message.Header.Text("Action"))
		t.Require(!message.Header.Has("ReplyTo") || message.Header.Has("MessageID"), "Notify has a ReplyTo and no MessageID")
		for _, id := range message.Header.Texts("MessageID") {
			u, err := url.Parse(id)
			t.Require(err == nil && u.IsAbs(), "Notify has the MessageID %q, which is no absolute URI", id)
		}
		return NotificationsIn(t, message.Body)
	case <-t.Ctx.Done():
		t.Fail("interrupted")
	case <-time.After(time.Second):
	}
	return nil
}
