package soap

import (
	"errors"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/xmlns"
)

func TestRolesAndActions(t *testing.T) {
	operations := Operations{
		"Open":    ForAnyone(Empty),
		"Read":    ForViewer(Empty).WithAction("urn:read"),
		"Operate": ForOperator(Empty),
		"Manage":  ForAdministrator(Empty),
		"Create":  {Role: access.Operator, Answer: Empty, Unsigned: Receiver("full", "ter:MaxNVTProfiles")},
		"Fail":    ForAnyone(func(*Request, Node) error { return errors.New("the disk is full") }),
	}
	var log testkit.Buffer
	server := httptest.NewServer(&Handler{
		OperationsOf: func(string) Operations { return operations }, Log: zerolog.New(&log),
		Guard: access.NewGuard(access.Policy{Users: []access.User{
			{Name: "viewer", Password: "p", Role: access.Viewer},
			{Name: "operator", Password: "p", Role: access.Operator},
			{Name: "admin", Password: "p", Role: access.Administrator},
		}}, zerolog.Nop()),
	})
	defer server.Close()
	call := func(user, header, operation string) testkit.Answer {
		if user != "" {
			header += testkit.Token(user, "p", time.Now())
		}
		return testkit.Client{URL: server.URL}.Post(V12.contentType(), testkit.Envelope(header, "tds:"+operation, ""))
	}

	const refused = "ter:NotAuthorized"
	for user, want := range map[string][]string{
		"":         {"", refused, refused, refused, "ter:MaxNVTProfiles"},
		"viewer":   {"", "", refused, refused, refused},
		"operator": {"", "", "", refused, ""},
		"admin":    {"", "", "", "", ""},
	} {
		var faults []string
		for _, operation := range []string{"Open", "Read", "Operate", "Manage", "Create"} {
			faults = append(faults, call(user, "", operation).Fault())
		}
		testkit.Equal(t, "faults of "+user, faults, want)
	}

	for operation, want := range map[string]string{"Open": xmlns.Device + "/OpenResponse", "Read": "urn:read", "Manage": faultAction} {
		answer := call("viewer", "<MessageID>urn:7</MessageID>", operation)
		testkit.Equal(t, operation, []string{answer.Text("Header/Action"), answer.Text("Header/RelatesTo")}, []string{want, "urn:7"})
	}

	testkit.Equal(t, "what a client learns of an error", call("", "", "Fail").Text("Reason/Text"), "the request failed; the bridge's log has the cause")
	log.Await(t, "the disk is full")
}
