package testkit

import (
	"crypto/rand"
	"crypto/sha1"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/beevik/etree"
)

const envelope = `<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope" xmlns:tt="http://www.onvif.org/ver10/schema"
 xmlns:tds="http://www.onvif.org/ver10/device/wsdl" xmlns:trt="http://www.onvif.org/ver10/media/wsdl"
 xmlns:tr2="http://www.onvif.org/ver20/media/wsdl" xmlns:tev="http://www.onvif.org/ver10/events/wsdl"
 xmlns:tan="http://www.onvif.org/ver20/analytics/wsdl" xmlns:timg="http://www.onvif.org/ver20/imaging/wsdl"
 xmlns:tmd="http://www.onvif.org/ver10/deviceIO/wsdl" xmlns:wsnt="http://docs.oasis-open.org/wsn/b-2"
 xmlns:tptz="http://www.onvif.org/ver20/ptz/wsdl" xmlns:wsa="http://www.w3.org/2005/08/addressing" xmlns:tns1="http://www.onvif.org/ver10/topics"
 ><s:Header>%s</s:Header><s:Body>%s</s:Body></s:Envelope>`

// A Client makes SOAP calls, signed with a UsernameToken if it has a user.
type Client struct {
	URL, User, Password string
	HTTP                *http.Client
	// Answers, if set, collects every answer.
	Answers *Answers
}

// Answers are the bodies that a server has sent.
type Answers struct {
	mutex  sync.Mutex
	bodies [][]byte
}

// All returns them.
func (a *Answers) All() [][]byte {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	return a.bodies
}

// An Answer is the response to one call.
type Answer struct {
	Status int
	Header http.Header
	Body   []byte
}

// PasswordDigest returns the proof in a UsernameToken.
func PasswordDigest(nonce []byte, created, password string) string {
	sum := sha1.Sum([]byte(string(nonce) + created + password))
	return base64.StdEncoding.EncodeToString(sum[:])
}

// Token returns a Security header.
func Token(user, password string, created time.Time) string {
	const wss = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-"
	nonce := []byte(rand.Text()[:16])
	stamp := created.UTC().Format(time.RFC3339Nano)
	return fmt.Sprintf(`<Security s:mustUnderstand="1" xmlns="%swssecurity-secext-1.0.xsd"><UsernameToken><Username>%s</Username>`+
		`<Password Type="%[1]susername-token-profile-1.0#PasswordDigest">%[3]s</Password><Nonce>%s</Nonce>`+
		`<Created xmlns="%[1]swssecurity-utility-1.0.xsd">%[5]s</Created></UsernameToken></Security>`,
		wss, user, PasswordDigest(nonce, stamp, password), base64.StdEncoding.EncodeToString(nonce), stamp)
}

// Envelope wraps an operation, such as "tds:GetScopes", and its arguments.
func Envelope(header, operation, arguments string) string {
	return fmt.Sprintf(envelope, header, "<"+operation+">"+arguments+"</"+operation+">")
}

// At returns the client for another URL.
func (c Client) At(url string) Client {
	c.URL = url
	return c
}

// Post sends a message as it is.
func (c Client) Post(contentType, message string) Answer {
	client := c.HTTP
	if client == nil {
		client = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	}
	response := Must(client.Post(c.URL, contentType, strings.NewReader(message)))
	defer response.Body.Close()
	answer := Answer{response.StatusCode, response.Header, Must(io.ReadAll(response.Body))}
	if c.Answers != nil {
		c.Answers.mutex.Lock()
		defer c.Answers.mutex.Unlock()
		c.Answers.bodies = append(c.Answers.bodies, answer.Body)
	}
	return answer
}

// Try makes a call that may fail.
func (c Client) Try(operation, arguments string) Answer {
	header := ""
	if c.User != "" {
		header = Token(c.User, c.Password, time.Now())
	}
	return c.Post("application/soap+xml", Envelope(header, operation, arguments))
}

// Call makes a call that must succeed.
func (c Client) Call(tb testing.TB, operation, arguments string) Answer {
	tb.Helper()
	answer := c.Try(operation, arguments)
	if answer.Status != http.StatusOK {
		tb.Fatalf("%s: %d %s", operation, answer.Status, answer.Body)
	}
	return answer
}

// All returns the elements at a path anywhere in the answer.
func (a Answer) All(path string) []*etree.Element {
	return XML(a.Body).FindElements("//" + path)
}

// Texts returns the texts at a path, or the values if it ends in /@attribute.
func (a Answer) Texts(path string) []string {
	path, attribute, isAttribute := strings.Cut(path, "/@")
	var texts []string
	for _, e := range a.All(path) {
		if isAttribute {
			texts = append(texts, e.SelectAttrValue(attribute, ""))
		} else {
			texts = append(texts, e.Text())
		}
	}
	return texts
}

// Text returns the first of Texts, or "".
func (a Answer) Text(path string) string {
	return append(a.Texts(path), "")[0]
}

// Fault returns the innermost code of a fault, or "".
func (a Answer) Fault() string {
	code := ""
	for path := "Fault/Code/"; a.Text(path+"Value") != ""; path += "Subcode/" {
		code = a.Text(path + "Value")
	}
	return code
}
