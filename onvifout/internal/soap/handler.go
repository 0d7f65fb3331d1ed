package soap

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
)

const maxRequestSize = 1 << 20

// ContentType is that of SOAP 1.2.
const ContentType = "application/soap+xml; charset=utf-8"

// A Request is one call. Its Field is the operation's element.
type Request struct {
	Field
	HTTP  *http.Request
	Login access.Login
}

// An Operation answers one kind of request by filling in its response element.
type Operation struct {
	// Role is the least that may call it.
	Role   access.Role
	Answer func(r *Request, out Node) error
	// Action is the response's wsa:Action, where one must be sent.
	Action string
}

// Operations are those of one namespace, by name.
type Operations map[string]Operation

// A Handler dispatches on the first element of the body, whatever the path or action.
type Handler struct {
	// Service returns the operations of a namespace, or nil.
	Service func(namespace string) Operations
	Guard   *access.Guard
	Log     zerolog.Logger
}

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	status, answer := http.StatusOK, NewMessage()
	header, action, err := h.call(w, r, answer)
	if err != nil {
		fault, expected := errors.AsType[*Fault](err)
		if !expected {
			h.Log.Error().Err(err).Msg("an ONVIF request failed")
			fault = Receiver("the request failed; the bridge's log has the cause", "ter:Action")
		}
		status, answer, action = fault.httpStatus(), NewMessage(), "http://www.w3.org/2005/08/addressing/soap/fault"
		fault.Write(answer.Body)
	}
	if action != "" {
		answer.Header.Text("wsa:Action", action)
		if id := header.Text("MessageID"); id != "" {
			answer.Header.Text("wsa:RelatesTo", id)
		}
	}

	body := answer.Bytes()
	w.Header().Set("Content-Type", ContentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // The client has gone, and is owed nothing more.
}

func (h *Handler) call(w http.ResponseWriter, r *http.Request, answer *Message) (header Field, action string, err error) {
	message, err := h.read(w, r)
	if err != nil {
		return header, "", err
	}
	header, element, err := Parse(message)
	if err != nil {
		return header, "", err
	}
	if err := checkUnderstood(header); err != nil {
		return header, "", err
	}

	namespace, name := element.Namespace(), element.Name()
	operation, known := h.Service(namespace)[name]
	h.Log.Debug().Str("client", r.RemoteAddr).Str("operation", name).Bool("known", known).Msg("ONVIF request")
	if !known {
		return header, "", NotSupported("the bridge does not implement this operation")
	}
	request := &Request{Field: element, HTTP: r}
	if operation.Role != access.Anyone {
		if request.Login, err = h.logIn(w, r, header); err != nil {
			return header, "", err
		}
		if request.Login.Role < operation.Role {
			return header, "", Sender(fmt.Sprintf("not authorized: this needs the role %s", operation.Role), "ter:NotAuthorized")
		}
	}

	if action = operation.Action; action == "" && header.Child("MessageID").Exists() {
		action = namespace + "/" + name + "Response"
	}
	return header, action, operation.Answer(request, answer.Body.Add(prefixOf(namespace)+":"+name+"Response"))
}

func (h *Handler) read(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	refuse := func(status int, reason string) error {
		fault := Sender(reason, "ter:WellFormed")
		fault.status = status
		return fault
	}
	if r.Method != http.MethodPost {
		w.Header().Set("Allow", http.MethodPost)
		return nil, refuse(http.StatusMethodNotAllowed, "this is an ONVIF service: add its address to your VMS")
	}
	// A web page can send these two types to any address without asking.
	if kind := r.Header.Get("Content-Type"); r.Header.Get("Origin") != "" && !strings.Contains(kind, "xml") ||
		strings.HasPrefix(kind, "multipart/") {
		return nil, refuse(http.StatusUnsupportedMediaType, "the content type must be "+ContentType)
	}
	message, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequestSize))
	if err != nil {
		return nil, refuse(http.StatusRequestEntityTooLarge, "the request is incomplete, or larger than the limit of 1 MiB")
	}
	if len(message) == 0 {
		// curl and others ask for the challenge with an empty request.
		if _, err := h.logIn(w, r, Field{}); err != nil {
			return nil, err
		}
	}
	return message, nil
}

// logIn checks HTTP's credentials first and then the token. Where both are sent, both must hold.
func (h *Handler) logIn(w http.ResponseWriter, r *http.Request, header Field) (access.Login, error) {
	token := header.Child("Security").Child("UsernameToken")
	login, err := h.Guard.CheckHTTP(r)
	fault := Sender("not authorized", "ter:NotAuthorized")
	if err != nil && (!token.Exists() || !errors.Is(err, access.ErrNoCredentials)) {
		h.Guard.Challenge(w.Header(), err)
		fault.status = http.StatusUnauthorized
		return login, fault
	}
	if token.Exists() {
		password := token.Child("Password")
		if login, err = h.Guard.CheckToken(r.RemoteAddr, access.Token{
			Username: token.Text("Username"), Password: password.Value(), PasswordType: password.Attr("Type"),
			Nonce: token.Text("Nonce"), Created: token.Text("Created"),
		}); err != nil {
			return login, fault
		}
	}
	return login, nil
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
