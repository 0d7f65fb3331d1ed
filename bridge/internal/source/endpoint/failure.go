package endpoint

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"
)

const (
	// ConnectTimeout bounds the opening of a connection.
	ConnectTimeout = 4 * time.Second
	// DefaultTimeout is how long video may pause before its source counts as lost.
	DefaultTimeout = 5 * time.Second

	// SlowAdvice ends the message of each timeout.
	SlowAdvice = "if it is only slow, raise `timeout:` (--timeout)"
)

var (
	// ErrSilent is a transport's timeout, which explain puts in words.
	ErrSilent = errors.New("the source is silent")
	// ErrNoTopic is MQTT's kind of wrong path.
	ErrNoTopic = errors.New("the URL needs a topic, as in mqtt://HOST/frigate/events")

	errClosed   = errors.New("the source closed the connection")
	errPassword = errors.New("the source refused the user name or password")
	errNoUser   = errors.New("the source asks for a user name and password; put them in its URL")
)

// LoginError explains why the source has answered 401.
func (a Address) LoginError() error {
	if a.hasUser {
		return errPassword
	}
	return errNoUser
}

// A StatusError is an answer other than the one asked for.
type StatusError struct {
	Code int
	Text string
}

func (e StatusError) Error() string {
	return fmt.Sprintf("the source answered %d %.60q", e.Code, e.Text)
}

// IsWrongPath reports whether a source was reached, and has no stream at that path.
func IsWrongPath(err error) bool {
	status, _ := errors.AsType[StatusError](err)
	return errors.Is(err, ErrNoTopic) || status.Code == http.StatusBadRequest || status.Code == http.StatusNotFound || status.Code == http.StatusMethodNotAllowed
}

// FirstWait is how long the first packet may take, since a camera may start its encoder only when asked.
func FirstWait(timeout time.Duration) time.Duration {
	return 2 * timeout
}

// Explain puts the commonest failures in an installer's words.
func Explain(err error, timeout time.Duration) error {
	switch {
	case err == nil, errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return errClosed
	case errors.Is(err, ErrSilent):
		return fmt.Errorf("the source has sent nothing for %s; %s", timeout, SlowAdvice)
	}
	return err
}
