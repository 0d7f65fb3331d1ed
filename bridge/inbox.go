package bridge

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

var errRestarted = errors.New("the camera has restarted while it read this body")

// inbox returns the route on a camera's port that takes records by POST.
func (c *camera) inbox(guard *access.Guard, format vendorin.Format) map[string]http.Handler {
	// A page on another site must not borrow the login that a browser has kept.
	handler := http.NewCrossOriginProtection().Handler(guard.Require(access.Operator, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c.receivePost(w, r, format)
	})))
	return map[string]http.Handler{"POST /metadata": handler}
}

func (c *camera) receivePost(w http.ResponseWriter, r *http.Request, format vendorin.Format) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, vendorin.MaxRecordSize))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		http.Error(w, fmt.Sprintf("the body is larger than the limit of %d MiB", vendorin.MaxRecordSize>>20), http.StatusRequestEntityTooLarge)
		return
	}
	if err == nil && len(body) == 0 {
		err = errors.New("the body is empty")
	}
	if err == nil {
		err = c.decodePost(body, format)
	}
	switch {
	case errors.Is(err, errRestarted):
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
	case err != nil:
		http.Error(w, fmt.Sprintf("%.4000s", err), http.StatusBadRequest)
	default:
		w.WriteHeader(http.StatusNoContent)
	}
}

// decodePost takes a body piece by piece, so that a large one does not keep the camera to itself.
func (c *camera) decodePost(body []byte, format vendorin.Format) error {
	const pieceSize, mostErrors = 16 << 10, 10
	c.mutex.Lock()
	decoder, _ := format.NewDecoder(c.pipeline.decoding) // The configuration has made one already.
	c.mutex.Unlock()
	var errs []error
	for len(body) > 0 {
		n := min(len(body), pieceSize)
		err := errRestarted // It stands only if the step does not finish.
		c.guarded(func() {
			c.monitor.Record(body[:n])
			piece := &vendorin.Payload{Carrier: vendorin.Stream, Data: body[:n], End: n == len(body)}
			err = c.pipeline.decodeAside(decoder, piece, source.Moment{Time: time.Now()})
		})
		body = body[n:]
		if err != nil && len(errs) < mostErrors {
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}
