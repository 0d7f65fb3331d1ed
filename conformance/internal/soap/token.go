package soap

import (
	"crypto/rand"
	"crypto/sha1" //nolint:gosec // WS-Security prescribes it.
	"encoding/base64"
	"time"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/dom"
)

const tokenProfile = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-username-token-profile-1.0#"

// A Login is how a client proves who it is.
type Login int

// The logins. The flawed tokens are right in all but their flaw.
const (
	Anonymous Login = iota
	Digest
	Token
	TokenWithoutNonce
	TokenWithoutTime
	TokenOfWrongType
)

// securityHeader returns the UsernameToken, if the client's login has one.
func (c *Client) securityHeader() string {
	if c.Login < Token {
		return ""
	}
	var nonce, created, elements string
	if c.Login != TokenWithoutNonce {
		nonce = rand.Text()
		elements += dom.Value("wsse:Nonce", base64.StdEncoding.EncodeToString([]byte(nonce)))
	}
	if c.Login != TokenWithoutTime {
		created = c.Now().Format(time.RFC3339)
		elements += dom.Value("wsu:Created", created)
	}
	// The wrong type still carries the digest, so the password never travels.
	kind := "PasswordDigest"
	if c.Login == TokenOfWrongType {
		kind = "PasswordText"
	}
	sum := sha1.Sum([]byte(nonce + created + c.Password)) //nolint:gosec // See the import.
	password := `<wsse:Password Type="` + tokenProfile + kind + `">` + base64.StdEncoding.EncodeToString(sum[:]) + "</wsse:Password>"
	return dom.Element("wsse:Security", dom.Element("wsse:UsernameToken", dom.Value("wsse:Username", c.User), password, elements))
}
