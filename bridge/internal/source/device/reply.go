package device

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/beevik/etree"
	"golang.org/x/text/encoding/htmlindex"
)

// maxMarkup bounds the tags of a reply, each of which takes far more memory than its text.
const maxMarkup = 100000

var (
	declaredCharset = regexp.MustCompile(`^<\?xml[^>]*encoding=["']([\w-]+)["']`)
	// loginFault matches the codes and reasons by which cameras refuse a login.
	loginFault = regexp.MustCompile(`(?i)not ?authori[sz]ed|unauthori[sz]ed|not be authenticated|FailedAuthentication|InvalidSecurity|MessageExpired|FailedCheck`)
)

func (c *client) readReply(response *http.Response, body []byte) (*etree.Element, error) {
	content, err := parseEnvelope(body)
	var refused *fault
	if content != nil && content.Tag == "Fault" {
		refused = c.readFault(content)
	}
	status := response.StatusCode
	switch {
	case status == http.StatusUnauthorized, refused != nil && refused.isAboutLogin, refused == nil && status == http.StatusForbidden:
		return nil, &refusalError{hasUser: c.address.HasUser(), challenge: findChallenge(response.Header)}
	case refused != nil:
		return nil, refused
	case status/100 != 2:
		return nil, statusError(status)
	case err != nil:
		return nil, err
	case content == nil:
		return etree.NewElement("Response"), nil // Some cameras acknowledge with an empty body.
	case !strings.HasSuffix(content.Tag, "Response"):
		return nil, brokenError("no response to the request")
	}
	return content, nil
}

// parseEnvelope returns the first element of the body, if it has one.
func parseEnvelope(message []byte) (*etree.Element, error) {
	if bytes.Count(message, []byte("<"))+bytes.Count(message, []byte("=")) > maxMarkup {
		return nil, brokenError(fmt.Sprintf("over the limit of %d tags and attributes", maxMarkup))
	}
	document := etree.NewDocument()
	document.ReadSettings = etree.ReadSettings{
		Permissive: true, MaxDepth: 64,
		CharsetReader: func(_ string, in io.Reader) (io.Reader, error) { return in, nil },
	}
	if document.ReadFromBytes(legalText(message)) != nil {
		return nil, brokenError("not well-formed XML")
	}
	body := find(&document.Element, "Envelope", "Body")
	if body == nil {
		return nil, brokenError("no SOAP envelope")
	}
	children := body.ChildElements()
	if len(children) == 0 {
		return nil, nil
	}
	return children[0], nil
}

// legalText makes UTF-8 of a message, and drops the characters that XML forbids. A bad byte in a name must not cost the reply.
func legalText(message []byte) []byte {
	message = bytes.TrimLeft(message, "\uFEFF \r\n")
	if declared := declaredCharset.FindSubmatch(message); declared != nil && !utf8.Valid(message) {
		if charset, err := htmlindex.Get(string(declared[1])); err == nil {
			message, _ = charset.NewDecoder().Bytes(message) // It replaces what it cannot read.
		}
	}
	return bytes.Map(func(r rune) rune {
		if r < ' ' && !unicode.IsSpace(r) || r == '\v' || r == '\f' || r == 0xFFFE || r == 0xFFFF {
			return -1
		}
		return r
	}, message)
}

// readFault takes SOAP 1.2's form or 1.1's.
func (c *client) readFault(e *etree.Element) *fault {
	codes := []string{text(e, "faultcode")}
	for code := find(e, "Code"); code != nil; code = find(code, "Subcode") {
		codes = append(codes, text(code, "Value"))
	}
	reason := cmp.Or(text(e, "Reason", "Text"), text(e, "faultstring"))
	f := &fault{reason: c.secrets.hideInFault(reason), isAboutLogin: loginFault.MatchString(strings.Join(codes, " ") + " " + reason)}
	for _, code := range codes {
		// Cameras leave the prefixes undeclared, and ONVIF's own codes are all that clients know.
		switch name := code[strings.LastIndexByte(code, ':')+1:]; {
		case name == "Sender" || name == "Client":
			f.sender = true
		case name == "Receiver" || name == "Server":
		case plainCode.MatchString(name) && c.secrets.hideInFault(name) == name:
			f.subcodes = append(f.subcodes, "ter:"+name)
		}
	}
	return f
}

var plainCode = regexp.MustCompile(`^[A-Za-z]{1,64}$`)

// find follows a path of local names, since cameras get namespaces wrong. It returns nil if the path ends early.
func find(e *etree.Element, path ...string) *etree.Element {
	for _, name := range path {
		if e == nil {
			return nil
		}
		e = e.SelectElement(name)
	}
	return e
}

func text(e *etree.Element, path ...string) string {
	return strings.TrimSpace(find(e, path...).NotNil().Text())
}

func attribute(e *etree.Element, name string) string {
	return strings.TrimSpace(e.NotNil().SelectAttrValue(name, ""))
}

// number returns zero for all but a plausible positive number.
func number(text string) int {
	value, _ := strconv.ParseFloat(text, 64)
	if value > 0 && value < 1e7 {
		return max(int(math.Round(value)), 1)
	}
	return 0
}
