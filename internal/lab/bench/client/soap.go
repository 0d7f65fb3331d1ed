// Package client is the benchmark's VMS: it makes ONVIF calls, receives events
// and opens streams. Unlike testkit it returns errors, and keeps nothing of what
// it reads. A SOAP may be used by several goroutines, and a Consumer runs those of its server.
package client

import (
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// callTimeout is longer than any pull.
const callTimeout = 30 * time.Second

// A SOAP calls one service. It keeps its connection, and signs each call with a new token if it has a user.
type SOAP struct {
	url, user, password string
	http                *http.Client
}

// New returns a client with a connection of its own.
func New(url, user, password string) SOAP {
	return SOAP{url, user, password, &http.Client{Transport: &http.Transport{}, Timeout: callTimeout}}
}

// Close ends the connection. The next call makes another.
func (s SOAP) Close() {
	s.http.CloseIdleConnections()
}

// Call makes a call, and unmarshals the envelope into answer unless that is nil.
func (s SOAP) Call(ctx context.Context, operation, arguments string, answer any) error {
	header := ""
	if s.user != "" {
		header = testkit.Token(s.user, s.password, time.Now())
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, s.url, strings.NewReader(testkit.Envelope(header, operation, arguments)))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/soap+xml")
	response, err := s.http.Do(request)
	if err != nil {
		return fmt.Errorf("%s: %w", operation, err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	switch {
	case err != nil:
		return fmt.Errorf("%s: %w", operation, err)
	case response.StatusCode != http.StatusOK:
		var fault struct {
			Reason string `xml:"Body>Fault>Reason>Text"`
		}
		_ = xml.Unmarshal(body, &fault) // Without a reason there is still the status.
		return fmt.Errorf("%s: %s: %s", operation, response.Status, fault.Reason)
	case answer == nil:
		return nil
	}
	return xml.Unmarshal(body, answer)
}

// Service asks the device service for another, by a part of its namespace such as "/ptz/".
func (s SOAP) Service(ctx context.Context, namespace string) (SOAP, error) {
	var answer struct {
		Services []struct{ Namespace, XAddr string } `xml:"Body>GetServicesResponse>Service"`
	}
	if err := s.Call(ctx, "tds:GetServices", "<tds:IncludeCapability>false</tds:IncludeCapability>", &answer); err != nil {
		return s, err
	}
	for _, service := range answer.Services {
		if strings.Contains(service.Namespace, namespace) {
			s.url = service.XAddr
			return s, nil
		}
	}
	return s, fmt.Errorf("%s has no service %s", s.url, namespace)
}
