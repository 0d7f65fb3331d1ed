package listen

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strings"

	"github.com/rs/zerolog"
)

type causeKey struct{}

// Explain gives the log the cause of a request's refusal, where the answer does not say it.
func Explain(r *http.Request, cause error) {
	if w, ok := r.Context().Value(causeKey{}).(*refusalWriter); ok {
		w.cause = cause.Error()
	}
}

// logRefusals logs each request that is answered with an error status.
func logRefusals(next http.Handler, log zerolog.Logger) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		watched := &refusalWriter{ResponseWriter: w}
		next.ServeHTTP(watched, r.WithContext(context.WithValue(r.Context(), causeKey{}, watched)))
		if watched.status < http.StatusBadRequest {
			return
		}
		// The query is left out, as it may hold a password.
		request := fmt.Sprintf("%.20s %.200s", r.Method, r.URL.Path)
		cause := cmp.Or(watched.cause, http.StatusText(watched.status))
		log.Debug().Str("client", r.RemoteAddr).Str("request", request).Int("status", watched.status).Str("error", cause).Msg("request refused")
	})
}

// A refusalWriter notes the status of an answer, and the text of a refusal.
type refusalWriter struct {
	http.ResponseWriter
	status int
	cause  string
}

func (w *refusalWriter) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

func (w *refusalWriter) Write(b []byte) (int, error) {
	if w.status >= http.StatusBadRequest && w.cause == "" {
		w.cause = strings.TrimSpace(fmt.Sprintf("%.200s", b))
	}
	return w.ResponseWriter.Write(b)
}

// Unwrap lets http.ResponseController reach the connection.
func (w *refusalWriter) Unwrap() http.ResponseWriter {
	return w.ResponseWriter
}
