package live

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
)

var errRestarted = errors.New("the camera has restarted while it read this body")

// An inbox takes records by POST on the camera's port.
type inbox struct {
	analytics *analytics
}

func (in inbox) routes(guard *access.Guard) map[string]http.Handler {
	// A page on another site must not borrow the login that a browser has kept.
	handler := http.NewCrossOriginProtection().Handler(guard.Require(access.Operator, in))
	return map[string]http.Handler{"POST /metadata": handler}
}

func (in inbox) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, vendorin.MaxRecordSize))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		http.Error(w, fmt.Sprintf("the body is larger than the limit of %d MiB", vendorin.MaxRecordSize>>20), http.StatusRequestEntityTooLarge)
		return
	}
	if err == nil {
		err = in.decode(body)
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

// decode takes a body piece by piece, so that a large one does not keep the camera to itself.
func (in inbox) decode(body []byte) error {
	const pieceSize, mostErrors = 16 << 10, 10
	if len(body) == 0 {
		return errors.New("the body is empty")
	}
	var decoder vendorin.Decoder
	var errs []error
	for len(body) > 0 {
		n := min(len(body), pieceSize)
		piece := &vendorin.Payload{Carrier: vendorin.Stream, Data: body[:n], End: n == len(body)}
		errs = append(errs, in.analytics.decodePosted(&decoder, piece)...)
		errs = errs[:min(len(errs), mostErrors)]
		body = body[n:]
	}
	return errors.Join(errs...)
}
