package device

import (
	"crypto/rand"
	"crypto/sha1" //nolint:gosec // WS-Security prescribes it.
	"encoding/base64"
	"slices"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/bridge/internal/source/endpoint"
)

const wss = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-"

// newToken returns a Security header, and the texts in it that stand for the
// password. It has no Timestamp, which Hikvision would compare with the token's time.
func newToken(login endpoint.Address, at time.Time) (security *etree.Element, proofs []string) {
	nonce := make([]byte, 16)
	_, _ = rand.Read(nonce) // It never fails.
	created := at.UTC().Format("2006-01-02T15:04:05.000Z")
	sum := sha1.Sum(slices.Concat(nonce, []byte(created), []byte(login.Password()))) //nolint:gosec // See the import.
	proofs = []string{base64.StdEncoding.EncodeToString(sum[:]), base64.StdEncoding.EncodeToString(nonce)}

	security = etree.NewElement("wsse:Security")
	security.CreateAttr("xmlns:wsse", wss+"wssecurity-secext-1.0.xsd")
	security.CreateAttr("xmlns:wsu", wss+"wssecurity-utility-1.0.xsd")
	token := security.CreateElement("wsse:UsernameToken")
	token.CreateElement("wsse:Username").SetText(login.User())
	password := token.CreateElement("wsse:Password")
	password.CreateAttr("Type", wss+"username-token-profile-1.0#PasswordDigest")
	password.SetText(proofs[0])
	encoded := token.CreateElement("wsse:Nonce")
	encoded.CreateAttr("EncodingType", wss+"soap-message-security-1.0#Base64Binary")
	encoded.SetText(proofs[1])
	token.CreateElement("wsu:Created").SetText(created)
	return security, proofs
}
