package engine

import (
	"errors"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/schema"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

// maxKept bounds the memory that a talkative device can take.
const maxKept = 20000

// SchemaCases returns the case that validates what the run has received before it.
func SchemaCases() []Case {
	return []Case{{ID: "SCHEMA-1", Title: "every answer, notification and document so far is valid", Check: checkSchemas}}
}

// KeepForSchemas saves a message for checkSchemas.
func (d *Device) KeepForSchemas(origin string, message []byte) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.Schemas != "" && len(d.received) < maxKept {
		d.received = append(d.received, soap.Exchange{Request: origin, Reply: string(message)})
	}
}

func checkSchemas(t *T) {
	t.SkipUnless(t.Schemas != "", "it needs --schemas")
	t.GetServices(true) // So there is something to validate when this case runs alone.
	t.mutex.Lock()
	received := t.received
	t.mutex.Unlock()
	var messages [][]byte
	for _, exchange := range received {
		messages = append(messages, []byte(exchange.Reply))
	}

	t.SOAP.Last = soap.Exchange{}
	violations, err := schema.Validate(t.Ctx, t.Schemas, messages)
	t.SkipUnless(!errors.Is(err, schema.ErrNoValidator), schema.ErrNoValidator.Error())
	t.RequireNoError("validating", err)
	if len(violations) > 0 {
		t.SOAP.Last = received[violations[0].Index]
		t.Fail("%d of %d messages are invalid; the first: %s", len(violations), len(messages), violations[0].Reason)
	}
}
