package engine

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/icholy/digest"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

// ProtectedOperation is an operation that every device has and none may leave open.
const ProtectedOperation = "tds:GetDeviceInformation"

// logIn uses Digest where the device challenges, and else a token.
func (d *Device) logIn(ctx context.Context) error {
	reply, answer, err := d.ask(ctx, ProtectedOperation, "")
	if d.User != "" && !errors.Is(err, soap.ErrNoAnswer) {
		d.Client.Login = soap.Token
		if _, missing := digest.FindChallenge(reply.Headers); missing == nil {
			d.Client.Login = soap.Digest
		}
		reply, answer, err = d.ask(ctx, ProtectedOperation, "")
	}
	switch {
	case !isRefusal(reply, answer):
		return err
	case d.User == "":
		return errors.New("the device wants a user name and password")
	}
	return errors.New("the device refuses the user name and password")
}

func isRefusal(reply soap.Reply, answer soap.Message) bool {
	return reply.Status == http.StatusUnauthorized || strings.Contains(answer.Fault(), "NotAuthorized")
}

// NeedLogin skips the case unless the device claims a way to log in, and the run has a user.
func (t *T) NeedLogin(capability string) {
	t.SkipUnless(t.Capabilities("tds").True("Security@"+capability), "the device does not claim "+capability)
	t.SkipUnless(t.User != "", "it needs --user")
}

// RequireChallenge requires that an answer of HTTP or RTSP asks for a Digest login.
func (t *T) RequireChallenge(status int, headers http.Header) {
	t.Require(status == http.StatusUnauthorized, "a request without credentials is answered with %d, not 401", status)
	challenge, err := digest.FindChallenge(headers)
	t.Require(err == nil && challenge.Realm != "" && challenge.Nonce != "", "there is no Digest challenge with a realm and a nonce")
}
