package soap

import (
	"slices"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
)

// A heading is all of a request that matters before the login. Unlike the
// request's tree, it is cheap to keep while the client is made to wait.
type heading struct {
	version         Version
	namespace, name string
	// addressed says that the request uses WS-Addressing.
	addressed bool
	messageID string
	token     *access.Token
}

// readHeading returns as much as it could read, also with an error.
func readHeading(message []byte, assumed Version) (heading, error) {
	received, err := Parse(message, assumed)
	h := heading{version: received.Version}
	if err != nil {
		return h, err
	}
	h.namespace = received.Operation.Namespace()
	h.name = received.Operation.Name()
	h.addressed = received.Header.Child("MessageID").Exists()
	h.messageID = received.Header.Text("MessageID")
	if token := received.Header.Child("Security").Child("UsernameToken"); token.Exists() {
		password := token.Child("Password")
		h.token = &access.Token{
			Username: token.Text("Username"), Password: password.Value(), PasswordType: password.Attr("Type"),
			Nonce: token.Text("Nonce"), Created: token.Text("Created"),
		}
	}
	return h, checkUnderstood(received.Header)
}

func checkUnderstood(header Field) error {
	understood := []string{"Security", "Action", "To", "MessageID", "ReplyTo", "FaultTo", "From", "RelatesTo"}
	for _, block := range header.Children() {
		if IsTrue(block.Attr("mustUnderstand")) && !slices.Contains(understood, block.Name()) {
			return &Fault{Code: "env:MustUnderstand", Reason: "a mandatory header is not understood"}
		}
	}
	return nil
}
