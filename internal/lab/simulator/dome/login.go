package dome

import (
	"bytes"
	"crypto/sha1" //nolint:gosec // The UsernameToken profile prescribes it.
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"

	"github.com/beevik/etree"
	"github.com/icholy/digest"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

const (
	realm = "Dome"
	// tokenTolerance is how far a token's time may be from the dome's clock.
	tokenTolerance = 30 * time.Second
)

type loginResult int

const (
	accepted loginResult = iota
	noLogin
	badToken
	badDigest
)

// checkLogin wants all the proofs that a request carries to be good, and at least one.
func (d *Dome) checkLogin(r *request) loginResult {
	if d.options.User == "" || d.isOpen(r) {
		return accepted
	}
	digestOnly := d.has(DigestOnly) || d.has(TwoDigestChallenges) || d.has(DigestOffersAuthInt)
	security := soap.Child(r.header, "Security")
	hasToken := soap.Child(security, "UsernameToken") != nil && !digestOnly
	hasDigest := r.http.Header.Get("Authorization") != "" && !d.has(TokenOnly)
	switch {
	case hasDigest && !d.isGoodDigest(r.http, r.raw):
		return badDigest
	case hasToken && !d.isGoodToken(security):
		return badToken
	case hasToken || hasDigest:
		return accepted
	}
	return noLogin
}

// isOpen reports whether an operation is of the access class PRE_AUTH.
func (d *Dome) isOpen(r *request) bool {
	if r.body.Tag == "GetSystemDateAndTime" {
		return !d.has(ClockNeedsLogin) && !d.has(ClockNeedsLoginInHTML)
	}
	return slices.Contains([]string{"GetServices", "GetCapabilities", "GetServiceCapabilities", "GetHostname", "GetWsdlUrl"}, r.body.Tag)
}

func (d *Dome) isGoodToken(security *etree.Element) bool {
	token := soap.Child(security, "UsernameToken")
	created := soap.Text(token, "Created")
	at, err := time.Parse(time.RFC3339, created)
	if err != nil || d.now().Sub(at).Abs() > tokenTolerance {
		return false
	}
	if stamp := soap.Text(security, "Timestamp", "Created"); stamp != "" && stamp != created && d.has(TimestampMustMatchToken) {
		return false
	}
	nonce, err := base64.StdEncoding.DecodeString(soap.Text(token, "Nonce"))
	if err != nil || len(nonce) == 0 {
		return false
	}
	proof := sha1.Sum([]byte(string(nonce) + created + d.options.Password)) //nolint:gosec // As at the import.
	return soap.Text(token, "Username") == d.options.User &&
		soap.Text(token, "Password") == base64.StdEncoding.EncodeToString(proof[:]) &&
		d.nonces.add(string(nonce))
}

func (d *Dome) isGoodDigest(r *http.Request, body []byte) bool {
	given, err := digest.ParseCredentials(r.Header.Get("Authorization"))
	if err != nil || given.QOP != "auth" && (given.QOP != "auth-int" || !d.has(DigestOffersAuthInt)) {
		return false
	}
	challenge := &digest.Challenge{Realm: realm, Nonce: d.digestNonce, Algorithm: given.Algorithm, QOP: []string{given.QOP}}
	wanted, err := digest.Digest(challenge, digest.Options{
		Method: r.Method, URI: r.URL.RequestURI(), Count: given.Nc, Cnonce: given.Cnonce,
		Username: d.options.User, Password: d.options.Password,
		GetBody: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil },
	})
	return err == nil && given.Username == d.options.User && given.Response == wanted.Response &&
		d.nonces.add(fmt.Sprint(given.Cnonce, " ", given.Nc))
}

func (d *Dome) challenge(w http.ResponseWriter) {
	algorithms := []string{"MD5"}
	if d.has(TwoDigestChallenges) {
		algorithms = append(algorithms, "SHA-256")
	}
	qop := "auth" + soap.When(d.has(DigestOffersAuthInt), ",auth-int")
	for _, algorithm := range algorithms {
		w.Header().Add("WWW-Authenticate", fmt.Sprintf(`Digest realm=%q, qop=%q, nonce=%q, algorithm=%s`, realm, qop, d.digestNonce, algorithm))
	}
}

func (d *Dome) refuse(w http.ResponseWriter, r *request, login loginResult) {
	status := http.StatusBadRequest
	if login != badToken && !d.has(TokenOnly) {
		status = http.StatusUnauthorized
		d.challenge(w)
	}
	if r.body.Tag == "GetSystemDateAndTime" && d.has(ClockNeedsLoginInHTML) {
		w.Header().Set("Content-Type", "text/html")
		w.WriteHeader(http.StatusUnauthorized)
		fmt.Fprint(w, "<!DOCTYPE html><html><body><h2>401 Unauthorized</h2><p>Log in first.<br></body></html>")
		return
	}
	d.writeFault(w, r, status, soap.Sender("The sender is not authorized.", "ter:NotAuthorized"))
}

// A nonceMemory holds at least the last 20,000 nonces.
type nonceMemory struct {
	newer, older map[string]bool
}

// add reports whether a nonce is new.
func (m *nonceMemory) add(nonce string) bool {
	if m.newer[nonce] || m.older[nonce] {
		return false
	}
	if m.newer == nil || len(m.newer) == 20000 {
		m.older = m.newer
		m.newer = map[string]bool{}
	}
	m.newer[nonce] = true
	return true
}
