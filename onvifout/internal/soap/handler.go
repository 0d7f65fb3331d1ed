package soap

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/listen"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

const faultAction = "http://www.w3.org/2005/08/addressing/soap/fault"

// A Request is one call. Its Field is the operation's element.
type Request struct {
	Field
	Version Version
	HTTP    *http.Request
	Login   access.Login
}

// A Handler dispatches on the first element of the body, whatever the path or action.
type Handler struct {
	// OperationsOf returns the operations of a namespace, or nil.
	OperationsOf func(namespace string) Operations
	Guard        *access.Guard
	Log          zerolog.Logger
}

// A call is one request on its way through the Handler.
type call struct {
	*Handler
	heading
	response http.ResponseWriter
	request  *http.Request
	body     body
}

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	c := &call{Handler: h, heading: heading{version: versionOf(r)}, response: w, request: r}
	defer c.body.release()
	answer, err := c.answer()
	if err == nil {
		c.send(http.StatusOK, answer)
		return
	}

	fault, expected := errors.AsType[*Fault](err)
	if !expected {
		h.Log.Error().Err(err).Msg("an ONVIF request failed")
		fault = Receiver("the request failed; the bridge's log has the cause", "ter:Action")
	}
	if c.name != "" {
		err = fmt.Errorf("%.80s: %w", c.name, err)
	}
	listen.Explain(r, err)
	answer = c.newAnswer(faultAction)
	fault.Write(answer)
	c.send(fault.httpStatus(c.version), answer)
}

func (c *call) newAnswer(action string) *Message {
	answer := NewMessage(c.version)
	if action == "" {
		return answer
	}
	answer.Header.Text("wsa:Action", action)
	if c.messageID != "" {
		answer.Header.Text("wsa:RelatesTo", c.messageID)
	}
	return answer
}

func (c *call) send(status int, answer *Message) {
	c.body.release() // A client that does not read must not keep a large request's place.
	content := answer.Bytes()
	c.response.Header().Set("Content-Type", c.version.contentType())
	c.response.Header().Set("Content-Length", strconv.Itoa(len(content)))
	c.response.WriteHeader(status)
	_, _ = c.response.Write(content) // The client has gone, and is owed nothing more.
}

func (c *call) answer() (*Message, error) {
	if err := c.read(); err != nil {
		return nil, err
	}
	operation, known := c.OperationsOf(c.namespace)[c.name]
	c.Log.Debug().Str("client", c.request.RemoteAddr).Str("operation", fmt.Sprintf("%.80s", c.name)).Bool("known", known).Msg("ONVIF request")
	if !known {
		return nil, NotSupported("the bridge does not implement this operation")
	}
	if operation.Unsigned != nil && c.token == nil && c.request.Header.Get("Authorization") == "" {
		return nil, operation.Unsigned
	}
	login, err := c.authorize(operation.Role)
	if err != nil {
		return nil, err
	}

	received, err := Parse(c.body.Bytes(), c.version)
	if err != nil {
		return nil, err
	}
	c.body.release()
	action := operation.Action
	if action == "" && c.addressed {
		action = c.namespace + "/" + c.name + "Response"
	}
	answer := c.newAnswer(action)
	request := &Request{Field: received.Operation, Version: c.version, HTTP: c.request, Login: login}
	return answer, operation.Answer(request, answer.Body.Add(xmlns.Prefix(c.namespace)+":"+c.name+"Response"))
}

func (c *call) read() (err error) {
	if err := checkHTTP(c.response, c.request); err != nil {
		return err
	}
	if err := c.body.read(c.request); err != nil {
		return err
	}
	if c.body.Len() == 0 {
		// curl and others ask for the challenge with an empty request.
		if _, err := c.logIn(); err != nil {
			return err
		}
	}
	c.heading, err = readHeading(c.body.Bytes(), c.version)
	return err
}

func (c *call) authorize(least access.Role) (access.Login, error) {
	if least == access.Anyone {
		return access.Login{}, nil
	}
	login, err := c.logIn()
	if err == nil && login.Role < least {
		err = Sender(fmt.Sprintf("not authorized: this needs the role %s", least), "ter:NotAuthorized")
	}
	return login, err
}

// logIn checks HTTP's credentials first and then the token. Where both are
// sent, both must hold. The cause of a refusal is for the log alone.
func (c *call) logIn() (access.Login, error) {
	fault := Sender("not authorized", "ter:NotAuthorized")
	login, err := c.Guard.CheckHTTP(c.request)
	hasOnlyToken := c.token != nil && errors.Is(err, access.ErrNoCredentials)
	switch {
	case err != nil && !hasOnlyToken:
		c.Guard.Challenge(c.response.Header(), err)
		fault.status = http.StatusUnauthorized
	case c.token != nil:
		login, err = c.Guard.CheckToken(c.request.RemoteAddr, *c.token)
	}
	if err != nil {
		return login, fmt.Errorf("%w: %w", fault, err)
	}
	return login, nil
}
