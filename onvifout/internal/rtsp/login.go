package rtsp

import (
	"crypto/rand"
	"errors"

	"github.com/bluenviron/gortsplib/v5/pkg/auth"
	"github.com/bluenviron/gortsplib/v5/pkg/base"
	"github.com/bluenviron/gortsplib/v5/pkg/headers"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
)

// A digestLogin checks the credentials on one connection, which has a nonce of its own.
type digestLogin struct {
	nonce string
	// signed is the last request that proved a password. Some clients repeat
	// its header, whatever they ask for next.
	signed *base.Request
}

func (l *digestLogin) check(guard *access.Guard, client string, request *base.Request) (access.Login, error) {
	if guard.Policy().Anonymous {
		return access.Login{Role: access.Administrator}, nil
	}
	if l.nonce == "" {
		l.nonce = rand.Text()
	}
	var given headers.Authorization
	if given.Unmarshal(request.Header["Authorization"]) != nil {
		return access.Login{}, access.ErrNoCredentials
	}
	if given.Method == headers.AuthMethodDigest && given.Nonce != l.nonce {
		return access.Login{}, access.ErrStale
	}

	signed := &base.Request{Method: request.Method, URL: request.URL, Header: request.Header}
	if l.signed != nil && l.signed.Header["Authorization"][0] == request.Header["Authorization"][0] {
		signed = l.signed
	} else if named, err := base.ParseURL(given.URI); err == nil {
		// The nonce is this connection's, so it does no harm if a client signs another form of the URL.
		signed.URL = named
	}
	login, err := guard.Check(client, given.Username, func(password string) bool {
		return auth.Verify(signed, given.Username, password, nil, access.Realm, l.nonce) == nil
	})
	if err == nil {
		l.signed = signed
	}
	return login, err
}

// challenge offers MD5 alone, because ffmpeg fails if SHA-256 follows it.
func (l *digestLogin) challenge(refusal error) base.HeaderValue {
	value := auth.GenerateWWWAuthenticate([]auth.VerifyMethod{auth.VerifyMethodDigestMD5}, access.Realm, l.nonce)
	if errors.Is(refusal, access.ErrStale) {
		value[0] += ", stale=true"
	}
	return value
}
