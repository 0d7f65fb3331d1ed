package rtsp

import (
	"github.com/bluenviron/gortsplib/v5/pkg/base"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
)

// A digestLogin answers Digest challenges in gortsplib's place, which knows
// neither qop, nor MD5-sess, nor a nonce that changes during the session.
type digestLogin struct {
	address endpoint.Address
	digest  *endpoint.Digest
}

func (l *digestLogin) onResponse(response *base.Response) {
	if response.StatusCode != base.StatusUnauthorized {
		return
	}
	if digest := endpoint.FindDigest(response.Header["WWW-Authenticate"]); digest != nil {
		l.digest = digest
		// gortsplib asks again only after a challenge that it knows. Its own answer is replaced.
		response.Header["WWW-Authenticate"] = base.HeaderValue{`Digest realm="r", nonce="n"`}
	}
}

func (l *digestLogin) onRequest(request *base.Request) {
	if l.digest == nil || !l.address.HasUser() {
		return
	}
	header, _ := l.digest.Answer(l.address, string(request.Method), request.URL.CloneWithoutCredentials().String(), nil)
	request.Header["Authorization"] = base.HeaderValue{header}
}
