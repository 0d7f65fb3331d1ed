package conformance

import (
	"net/http"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

func securityCases() []testCase {
	return []testCase{
		{id: "SECURITY-1-1-1", title: "a UsernameToken is accepted, and flawed ones are not", check: checkTokens},
		{id: "SECURITY-1-1-2", title: "HTTP Digest", check: checkDigest},
	}
}

func checkTokens(t *trial) {
	t.needLogin("UsernameToken")
	for _, flawed := range []struct {
		soap.Login
		flaw string
	}{{soap.TokenWithoutNonce, "without a nonce"}, {soap.TokenWithoutTime, "without a time"}, {soap.TokenOfWrongType, "of the wrong password type"}} {
		t.soap.Login = flawed.Login
		t.require(t.post(t.endpoint(protectedOperation), protectedOperation).Status != http.StatusOK, "a token %s is accepted", flawed.flaw)
		// A good one after each keeps the device from locking the user out.
		t.soap.Login = soap.Token
		t.call(protectedOperation)
	}
}

func checkDigest(t *trial) {
	t.needLogin("HttpDigest")
	t.soap.Login = soap.Anonymous
	reply := t.post(t.endpoint(protectedOperation), protectedOperation)
	t.requireChallenge(reply.Status, reply.Headers)
	t.soap.Login = soap.Digest
	t.call(protectedOperation)
}
