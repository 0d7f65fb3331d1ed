package main

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestHealth(t *testing.T) {
	t.Parallel()
	routes := http.NewServeMux()
	routes.HandleFunc("GET /healthz", func(http.ResponseWriter, *http.Request) {})
	routes.HandleFunc("/stopping", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) })
	routes.HandleFunc("/stuck", func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	routes.HandleFunc("/crash", func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	routes.Handle("/moved", http.RedirectHandler("/healthz", http.StatusFound))
	server := httptest.NewServer(routes)
	defer server.Close()
	host := server.Listener.Addr().String()

	for _, c := range []struct {
		args string
		code int
		says string
	}{
		{server.URL + "/healthz", 0, "healthy"},
		{server.URL + "/stopping", 1, "answers 503 Service Unavailable"},
		{server.URL + "/moved", 1, "answers 302"},
		{server.URL + "/crash", 1, "/crash: EOF"},
		{server.URL + "/stuck --timeout 50ms", 1, "no answer in 50ms"},
		{"http://admin:secret@" + host + "/absent", 1, "admin:xxxxx@" + host + "/absent answers 404"},
		{host, 1, "expected a URL"},
		{server.URL + " " + server.URL, 2, "at most 1"},
		{"--help", 0, "onvif-bridge health"},
	} {
		code, stdout, stderr := call(t, "", strings.Fields("health "+c.args)...)
		if code != c.code || !strings.Contains(stdout+stderr, c.says) || code != 0 && stdout != "" {
			t.Errorf("%s: exit %d, want %d and %q in:\n%s%s", c.args, code, c.code, c.says, stdout, stderr)
		}
	}
}
