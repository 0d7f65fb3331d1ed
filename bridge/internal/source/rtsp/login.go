package rtsp

import (
	"net/http"

	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/icholy/digest"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
)

// A digestLogin answers Digest challenges in gortsplib's place, which knows
// neither qop nor a nonce that changes during the session.
type digestLogin struct {
	address   endpoint.Address
	challenge *digest.Challenge
	count     int
}

func (l *digestLogin) onResponse(response *base.Response) {
	if response.StatusCode == base.StatusUnauthorized {
		challenges := http.Header{"Www-Authenticate": response.Header["WWW-Authenticate"]}
		if challenge, err := digest.FindChallenge(challenges); err == nil {
			l.challenge = challenge
			l.count = 0
		}
	}
}

func (l *digestLogin) onRequest(request *base.Request) {
	if l.challenge == nil || !l.address.HasUser() {
		return
	}
	l.count++
	credentials, err := digest.Digest(l.challenge, digest.Options{
		Method: string(request.Method), URI: request.URL.CloneWithoutCredentials().String(), Count: l.count,
		Username: l.address.User(), Password: l.address.Password(),
	})
	if err == nil {
		request.Header["Authorization"] = base.HeaderValue{credentials.String()}
	}
}
