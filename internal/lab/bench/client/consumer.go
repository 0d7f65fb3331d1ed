package client

import (
	"encoding/xml"
	"net"
	"net/http"
)

// A Consumer receives pushed events on a free port of loopback.
type Consumer struct {
	URL    string
	server *http.Server
}

// NewConsumer calls receive for each event, before it answers the Notify.
func NewConsumer(receive func(*Event)) (*Consumer, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	server := &http.Server{ReadHeaderTimeout: callTimeout, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var notify struct {
			Events []Event `xml:"Body>Notify>NotificationMessage"`
		}
		if err := xml.NewDecoder(r.Body).Decode(&notify); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		for i := range notify.Events {
			receive(&notify.Events[i])
		}
	})}
	go func() { _ = server.Serve(listener) }() // It returns at Close.
	return &Consumer{"http://" + listener.Addr().String() + "/", server}, nil
}

// Close frees the port.
func (c *Consumer) Close() {
	c.server.Close()
}
