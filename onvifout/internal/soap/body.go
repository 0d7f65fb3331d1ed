package soap

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/listen"
)

const (
	maxRequestSize = 1 << 20
	// ordinarySize is more than real clients send.
	ordinarySize = 16 << 10
)

// largeRequests lets only two of them be in memory at once, in the whole
// process. The others wait unread, and ordinary ones never wait.
var largeRequests = make(chan struct{}, 2)

func refusal(status int, reason string) *Fault {
	fault := Sender(reason, "ter:WellFormed")
	fault.status = status
	return fault
}

// checkHTTP refuses what cannot be a SOAP call.
func checkHTTP(w http.ResponseWriter, r *http.Request) error {
	if r.Method != http.MethodPost {
		w.Header().Set("Allow", http.MethodPost)
		return refusal(http.StatusMethodNotAllowed, "this is an ONVIF service: add its address to your VMS")
	}
	// A web page can send plain text and forms to any address without asking, with any parameters.
	kind, _, _ := strings.Cut(r.Header.Get("Content-Type"), ";")
	if r.Header.Get("Origin") != "" && !strings.Contains(kind, "xml") || strings.HasPrefix(kind, "multipart/") {
		return refusal(http.StatusUnsupportedMediaType, "the content type must be "+V12.contentType())
	}
	return nil
}

// A body is that of one request. It must be released.
type body struct {
	bytes.Buffer
	isLarge bool
}

func (b *body) read(r *http.Request) error {
	errSize := refusal(http.StatusRequestEntityTooLarge, "the request is incomplete, or larger than the limit of 1 MiB")
	if r.ContentLength > maxRequestSize {
		_, _ = io.CopyN(io.Discard, r.Body, 2*maxRequestSize) // A client that is still sending would miss the answer.
		return errSize
	}
	if r.ContentLength <= ordinarySize {
		if _, err := b.ReadFrom(io.LimitReader(r.Body, ordinarySize+1)); err != nil {
			return errSize
		}
		if b.Len() <= ordinarySize {
			return nil
		}
	}

	ctx, cancel := context.WithTimeout(r.Context(), listen.RequestTimeout)
	defer cancel()
	select {
	case largeRequests <- struct{}{}:
		b.isLarge = true
	case <-ctx.Done():
		return refusal(http.StatusServiceUnavailable, "too many large requests are under way")
	}
	b.Grow(int(max(r.ContentLength, 0)) + bytes.MinRead)
	_, err := b.ReadFrom(io.LimitReader(r.Body, int64(maxRequestSize+1-b.Len())))
	if err != nil || b.Len() > maxRequestSize {
		return errSize
	}
	return nil
}

func (b *body) release() {
	if b.isLarge {
		<-largeRequests
	}
	*b = body{}
}
