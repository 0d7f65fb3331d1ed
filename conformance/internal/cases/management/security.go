package management

import (
	"net/http"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/engine"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

func securityCases() []engine.Case {
	return []engine.Case{
		{ID: "SECURITY-1-1-1", Title: "a UsernameToken is accepted, and flawed ones are not", Check: checkTokens},
		{ID: "SECURITY-1-1-2", Title: "HTTP Digest", Check: checkDigest},
	}
}

func checkTokens(t *engine.T) {
	t.NeedLogin("UsernameToken")
	for _, flawed := range []struct {
		soap.Login
		flaw string
	}{{soap.TokenWithoutNonce, "without a nonce"}, {soap.TokenWithoutTime, "without a time"}, {soap.TokenOfWrongType, "of the wrong password type"}} {
		t.SOAP.Login = flawed.Login
		t.Require(t.Post(t.Endpoint(engine.ProtectedOperation), engine.ProtectedOperation).Status != http.StatusOK, "a token %s is accepted", flawed.flaw)
		// A good one after each keeps the device from locking the user out.
		t.SOAP.Login = soap.Token
		t.Call(engine.ProtectedOperation)
	}
}

func checkDigest(t *engine.T) {
	t.NeedLogin("HttpDigest")
	t.SOAP.Login = soap.Anonymous
	reply := t.Post(t.Endpoint(engine.ProtectedOperation), engine.ProtectedOperation)
	t.RequireChallenge(reply.Status, reply.Headers)
	t.SOAP.Login = soap.Digest
	t.Call(engine.ProtectedOperation)
}
