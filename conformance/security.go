package conformance

import (
	"net/http"

	"github.com/icholy/digest"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

// guarded is an operation that every device has and none may leave open.
const guarded = "tds:GetDeviceInformation"

func securityCases() []testCase {
	return []testCase{
		{"SECURITY-1-1-1", "a UsernameToken is accepted, and flawed ones are not", checkTokens},
		{"SECURITY-1-1-2", "HTTP Digest", checkDigest},
	}
}

func (t *trial) needLogin(capability string) {
	t.need(t.capabilities("tds").True("Security@"+capability), "the device does not claim "+capability)
	t.need(t.User != "", "it needs --user")
}

func checkTokens(t *trial) {
	t.needLogin("UsernameToken")
	for _, flawed := range []struct {
		soap.Login
		flaw string
	}{{soap.TokenWithoutNonce, "without a nonce"}, {soap.TokenWithoutTime, "without a time"}, {soap.TokenOfWrongType, "of the wrong password type"}} {
		t.soap.Login = flawed.Login
		t.require(t.post(t.endpoint(guarded), guarded).Status != http.StatusOK, "a token %s is accepted", flawed.flaw)
		// A good one after each keeps the device from locking the user out.
		t.soap.Login = soap.Token
		t.call(guarded)
	}
}

func checkDigest(t *trial) {
	t.needLogin("HttpDigest")
	t.soap.Login = soap.Anonymous
	reply := t.post(t.endpoint(guarded), guarded)
	t.requireChallenge(reply.Status, reply.Headers)
	t.soap.Login = soap.Digest
	t.call(guarded)
}

func (t *trial) requireChallenge(status int, headers http.Header) {
	t.require(status == http.StatusUnauthorized, "a request without credentials is answered with %d, not 401", status)
	challenge, err := digest.FindChallenge(headers)
	t.require(err == nil && challenge.Realm != "" && challenge.Nonce != "", "there is no Digest challenge with a realm and a nonce")
}
