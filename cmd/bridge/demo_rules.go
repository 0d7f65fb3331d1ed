package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
)

// The page opens on the first camera that has boxes. The car crosses the line, and the person walks through the zone.
const (
	demoCamera = "bosch"
	demoLine   = `{"name": "Westbound", "type": "LineCounting", "send_crossings": true, "direction": "left", "classes": ["Vehicle"],
		"segments": [[[0.7, 0.98], [0.7, 0.72]]]}`
	demoZone = `{"name": "Lawn", "type": "FieldDetector", "classes": ["Human"], "field": [[0.2, 0.46], [0.55, 0.46], [0.59, 0.66], [0.16, 0.66]]}`
)

// drawRules does what the status page would. Rules in the configuration could not be dragged or deleted.
func (d *demo) drawRules(ctx context.Context, page string) error {
	for _, rule := range []string{demoLine, demoZone} {
		if err := d.post(ctx, page+"rules/"+demoCamera, `{"after": `+rule+`}`); err != nil {
			return err
		}
	}
	return nil
}

func (d *demo) post(ctx context.Context, url, body string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, url, strings.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	request.SetBasicAuth("admin", d.password)
	// The default transport would take the password to a proxy.
	response, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusNoContent {
		cause, _ := io.ReadAll(response.Body)
		return fmt.Errorf("%s: %s", response.Status, cause)
	}
	return nil
}
