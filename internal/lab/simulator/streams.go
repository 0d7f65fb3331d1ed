package simulator

import (
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"
)

const (
	snapshotPath  = "/snapshot.jpg"
	multipartType = "multipart/x-mixed-replace; boundary=myboundary"
)

// part wraps content as one part of a multipartType body.
func part(contentType string, content []byte) []byte {
	return fmt.Appendf(nil, "--myboundary\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n%s\r\n", contentType, len(content), content)
}

// A broadcast sends a stream to all who listen.
type broadcast struct {
	stream
	stop      <-chan struct{}
	mutex     sync.Mutex
	listeners map[chan []byte]struct{}
}

func (s *Simulator) broadcast(content stream) *broadcast {
	b := &broadcast{stream: content, stop: s.stop, listeners: map[chan []byte]struct{}{}}
	if !content.pictures {
		s.publishers = append(s.publishers, b.publish)
		return b
	}
	// On a busy machine, it drops frames rather than hold up all other cameras.
	ticks := make(chan tick, 2)
	s.publishers = append(s.publishers, func(t tick) {
		select {
		case ticks <- t:
		default:
		}
	})
	s.routines.Go(func() {
		for {
			select {
			case t := <-ticks:
				b.publish(t)
			case <-s.stop:
				return
			}
		}
	})
	return b
}

func (b *broadcast) publish(t tick) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if len(b.listeners) == 0 {
		return
	}
	data := b.next(t)
	for listener := range b.listeners {
		select {
		case listener <- data:
		default:
		}
	}
}

func (b *broadcast) copyTo(conn net.Conn, head string) {
	defer conn.Close()
	listener := make(chan []byte, 64)
	b.mutex.Lock()
	b.listeners[listener] = struct{}{}
	b.mutex.Unlock()
	defer func() {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		delete(b.listeners, listener)
	}()

	for data := []byte(head + b.greeting); conn.SetWriteDeadline(time.Now().Add(time.Second)) == nil; {
		if _, err := conn.Write(data); err != nil {
			return
		}
		select {
		case data = <-listener:
		case <-b.stop:
			return
		}
	}
}

// ServeHTTP answers as cameras do: with a body that is not chunked and never ends.
func (b *broadcast) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
		b.copyTo(conn, "HTTP/1.0 200 OK\r\nContent-Type: "+b.contentType+"\r\n\r\n")
	}
}

func (s *Simulator) serveHTTP() error {
	listener, err := s.listen("http")
	if err != nil {
		return err
	}
	mux := http.NewServeMux()
	mux.HandleFunc(snapshotPath, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "image/jpeg")
		_, _ = w.Write(still(int(s.frame.Load()))) // The client has gone.
	})
	for _, m := range s.models {
		for path, content := range m.streams {
			mux.Handle(path, s.broadcast(content))
		}
	}
	server := &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	s.routines.Go(func() {
		_ = server.Serve(listener) // It ends when the listener is closed.
		server.Close()
	})
	return nil
}

func (s *Simulator) serveSockets() error {
	for _, m := range s.models {
		if m.socket == nil {
			continue
		}
		listener, err := s.listen(m.format)
		if err != nil {
			return err
		}
		b := s.broadcast(*m.socket)
		s.routines.Go(func() {
			for {
				conn, err := listener.Accept()
				if err != nil {
					return
				}
				send := func() { s.routines.Go(func() { b.copyTo(conn, "") }) }
				if !b.mqtt {
					send()
					continue
				}
				s.routines.Go(func() { answerMQTT(conn, send) })
			}
		})
	}
	return nil
}
