package bridge

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/source"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

// inbox returns the route on a camera's port that takes records by POST.
func (c *camera) inbox(guard *access.Guard) map[string]http.Handler {
	// A page on another site must not borrow the login that a browser has kept.
	handler := http.NewCrossOriginProtection().Handler(guard.Require(access.Operator, http.HandlerFunc(c.receivePost)))
	return map[string]http.Handler{"POST /metadata": handler}
}

func (c *camera) receivePost(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, vendorin.MaxRecordSize))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		http.Error(w, fmt.Sprintf("the body is larger than the limit of %d MiB", vendorin.MaxRecordSize>>20), http.StatusRequestEntityTooLarge)
		return
	}
	if err == nil && len(body) == 0 {
		err = errors.New("the body is empty")
	}
	if err == nil {
		err = errors.New("the bridge has failed on this body") // It stands only after a panic.
		c.guarded(func() {
			c.monitor.Record(body)
			err = c.pipeline.decodeAlone(&vendorin.Payload{Carrier: vendorin.Stream, Data: body, End: true}, source.Moment{Time: time.Now()})
		})
	}
	if err != nil {
		http.Error(w, fmt.Sprintf("%.4000s", err), http.StatusBadRequest)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}
