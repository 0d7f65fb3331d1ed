package conformance

import (
	"errors"

	"github.com/onvif-bridge/onvif-bridge/conformance/internal/schema"
	"github.com/onvif-bridge/onvif-bridge/conformance/internal/soap"
)

// maxKept bounds the memory that a talkative device can take.
const maxKept = 20000

func schemaCases() []testCase {
	return []testCase{{id: "SCHEMA-1", title: "every answer, notification and document so far is valid", check: checkSchemas}}
}

// keepForSchemas saves a message for checkSchemas.
func (d *device) keepForSchemas(origin string, message []byte) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.Schemas != "" && len(d.received) < maxKept {
		d.received = append(d.received, soap.Exchange{Request: origin, Reply: string(message)})
	}
}

func checkSchemas(t *trial) {
	t.skipUnless(t.Schemas != "", "it needs --schemas")
	t.getServices(true) // So there is something to validate when this case runs alone.
	t.mutex.Lock()
	received := t.received
	t.mutex.Unlock()
	var messages [][]byte
	for _, exchange := range received {
		messages = append(messages, []byte(exchange.Reply))
	}

	t.soap.Last = soap.Exchange{}
	violations, err := schema.Validate(t.ctx, t.Schemas, messages)
	t.skipUnless(!errors.Is(err, schema.ErrNoValidator), schema.ErrNoValidator.Error())
	t.requireNoError("validating", err)
	if len(violations) > 0 {
		t.soap.Last = received[violations[0].Index]
		t.fail("%d of %d messages are invalid; the first: %s", len(violations), len(messages), violations[0].Reason)
	}
}
