package discovery

import (
	"net/url"
	"slices"
	"strings"

	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
)

const (
	deviceTypes = "dn:NetworkVideoTransmitter tds:Device"
	byPath      = xmlns.Discovery + "/rfc3986"
	byOldPath   = xmlns.Discovery + "/rfc2396"
	byString    = xmlns.Discovery + "/strcmp0"
)

// A query is a Probe or a Resolve.
type query struct {
	version       soap.Version
	name, id      string
	types, scopes []string
	matchBy       string
	endpoint      string
}

// parseQuery returns nil for anything else.
func parseQuery(message []byte) *query {
	received, err := soap.Parse(message, soap.V12)
	header, body := received.Header, received.Operation
	if err != nil || body.Namespace() != xmlns.Discovery || body.Name() != "Probe" && body.Name() != "Resolve" {
		return nil
	}
	q := &query{
		version: received.Version,
		name:    body.Name(), id: header.Text("MessageID"), scopes: strings.Fields(body.Text("Scopes")),
		matchBy: body.Child("Scopes").Attr("MatchBy"), endpoint: body.Child("EndpointReference").Text("Address"),
	}
	for name := range strings.FieldsSeq(body.Text("Types")) {
		q.types = append(q.types, body.Child("Types").Resolve(name))
	}
	// The id is repeated in every answer, so a long one would multiply.
	if len(q.id) > 256 {
		return nil
	}
	return q
}

func (q *query) isUnderstood() bool {
	return slices.Contains([]string{"", byPath, byOldPath, byString}, q.matchBy)
}

func (q *query) matches(t target) bool {
	if q.name == "Resolve" {
		return strings.EqualFold(q.endpoint, t.endpoint)
	}
	for _, wanted := range q.types {
		if !slices.Contains(strings.Fields(deviceTypes), wanted) {
			return false
		}
	}
	for _, wanted := range q.scopes {
		if !slices.ContainsFunc(t.scopes, func(scope string) bool { return scope == wanted || q.matchBy != byString && isWithin(scope, wanted) }) {
			return false
		}
	}
	return q.isUnderstood()
}

// isWithin compares whole path segments.
func isWithin(scope, wanted string) bool {
	have, errHave := url.Parse(scope)
	want, errWant := url.Parse(wanted)
	return errHave == nil && errWant == nil && have.Scheme == want.Scheme && have.Opaque == want.Opaque &&
		strings.EqualFold(have.Host, want.Host) && strings.HasPrefix(have.Path+"/", strings.TrimSuffix(want.Path, "/")+"/")
}
