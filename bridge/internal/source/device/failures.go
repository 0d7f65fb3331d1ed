package device

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/trust"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
)

// A fault is a camera's own refusal of a request, which it has therefore not carried out.
type fault struct {
	sender       bool
	subcodes     []string
	reason       string
	isAboutLogin bool
}

func (f *fault) Error() string {
	return fmt.Sprintf("the camera answered with a fault: %s %.200q", strings.Join(f.subcodes, "/"), f.reason)
}

// A refusalError is that of a login.
type refusalError struct {
	hasUser bool
	// challenge is nil unless the camera has asked for HTTP's form of a login.
	challenge *challenge
}

func (e *refusalError) Error() string {
	if e.hasUser {
		return "the camera refused the user name or password; some cameras keep a separate list of users for ONVIF"
	}
	return "the camera asks for a user name and password; put them in its URL"
}

// A statusError is an HTTP status that came without a fault.
type statusError int

func (e statusError) Error() string {
	return fmt.Sprintf("the camera answered with the HTTP status %d", int(e))
}

// A brokenError says what is wrong with a reply.
type brokenError string

func (e brokenError) Error() string {
	return "the camera's reply is " + string(e)
}

// A viewError comes from a camera that has named its services.
type viewError struct {
	cause error
}

func (e viewError) Error() string {
	return e.cause.Error()
}

func (e viewError) Unwrap() error {
	return e.cause
}

type timeoutError time.Duration

func (e timeoutError) Error() string {
	return fmt.Sprintf("the camera did not answer within %s", time.Duration(e))
}

// A connectionError may name the camera's address, so its text is for the log alone.
type connectionError struct {
	cause error
}

func (e connectionError) Error() string {
	return e.cause.Error()
}

func noAnswer(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if _, isNetwork := errors.AsType[net.Error](err); isNetwork {
		return connectionError{err}
	}
	if _, isCertificate := errors.AsType[*tls.CertificateVerificationError](err); isCertificate {
		return connectionError{trust.Explain(err)}
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return connectionError{errors.New("the camera closed the connection")}
	}
	return connectionError{fmt.Errorf("%.200s", err.Error())}
}

func is[T error](err error) bool {
	_, found := errors.AsType[T](err)
	return found
}

// isUnanswered reports whether nothing at all has come back.
func isUnanswered(err error) bool {
	return is[connectionError](err) || is[timeoutError](err)
}

// isDeclined reports whether the camera has said no. Asking again would not help.
func isDeclined(err error) bool {
	status, _ := errors.AsType[statusError](err)
	return is[*fault](err) || status >= 400 && status < 500 || status == http.StatusNotImplemented
}

var unsupportedFault = regexp.MustCompile(`(?i)not ?(supported|implemented|recognized)|UnknownAction|ter:Namespace|ter:TagMismatch`)

// isUnsupported reports whether the service that was asked does not know the operation.
func isUnsupported(err error) bool {
	return isDeclined(err) && (is[statusError](err) || unsupportedFault.MatchString(err.Error()))
}

// clientFault returns what a client is told of a failed call. Home Assistant
// takes the letters "auth" in a fault to mean that its own password is wrong.
func clientFault(err error) *virtual.DeviceFault {
	told := &virtual.DeviceFault{Subcodes: []string{"ter:Action"}, Reason: "the camera cannot be reached; the bridge's log has the cause"}
	own, isOwn := errors.AsType[*fault](err)
	refusal, isRefusal := errors.AsType[*refusalError](err)
	timeout, isTimeout := errors.AsType[timeoutError](err)
	broken, isBroken := errors.AsType[brokenError](err)
	status, isStatus := errors.AsType[statusError](err)
	switch {
	case isOwn:
		told = &virtual.DeviceFault{Sender: own.sender, Subcodes: own.subcodes, Reason: fmt.Sprintf("%.500s", own.reason)}
		if own.reason == "" || strings.Contains(strings.ToLower(own.reason), "auth") {
			told.Reason = "the camera refused the request"
		}
	case isRefusal && refusal.hasUser:
		told.Reason = "the camera refused the bridge's own login"
	case isRefusal:
		told.Reason = "the camera wants a login that the bridge has not been given"
	case isTimeout:
		told.Reason = timeout.Error()
	case isBroken:
		told.Reason = broken.Error()
	case isStatus:
		told.Reason = status.Error()
	}
	return told
}
