package json

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/internal/loose"
)

type pulse struct {
	Type    string
	Name    word
	Objects []word
}

type state struct {
	Type    string
	Name    word
	Objects []word
	Active  *bool
	Hold    float64
}

type counter struct {
	Name  word
	Value *int64
}

// signalTypes is only read.
var signalTypes = map[string]vendorin.Signal{
	"motion": {Kind: vendorin.Motion}, "tamper": {Kind: vendorin.Tamper}, "video_loss": {Kind: vendorin.NoVideo},
	"too_bright": {Kind: vendorin.TooBright}, "too_dark": {Kind: vendorin.TooDark}, "too_blurry": {Kind: vendorin.TooBlurry},
	"sound": {Kind: vendorin.Sound}, "flame": {Kind: vendorin.Flame}, "smoke": {Kind: vendorin.Smoke},
	"input": {Kind: vendorin.Input}, "relay": {Kind: vendorin.Relay},
	"alarm":     {Kind: vendorin.Rule, Type: vendorin.RuleAlarm},
	"line":      {Kind: vendorin.Rule, Type: vendorin.RuleLine},
	"field":     {Kind: vendorin.Rule, Type: vendorin.RuleField},
	"loitering": {Kind: vendorin.Rule, Type: vendorin.RuleLoitering},
	"abandoned": {Kind: vendorin.Rule, Type: vendorin.RuleAbandoned},
	"removed":   {Kind: vendorin.Rule, Type: vendorin.RuleRemoved},
}

func signalOf(in *pulse) (vendorin.Signal, error) {
	s, known := signalTypes[strings.ToLower(cmp.Or(in.Type, "alarm"))]
	switch name := string(in.Name); {
	case !known:
		return s, fmt.Errorf("type: %.40q is none of %s", in.Type, strings.Join(slices.Sorted(maps.Keys(signalTypes)), ", "))
	case s.Kind == vendorin.Motion && name != "":
		s.Kind = vendorin.Window
		s.Name = name
	case s.Kind < vendorin.Window:
	case name == "":
		return s, errors.New("name: this type needs one")
	case strings.Trim(name, "0123456789") == "":
		s.ID = name
	default:
		s.Name = name
	}
	for _, id := range in.Objects {
		s.Objects = append(s.Objects, loose.ID(string(id)))
	}
	return s, nil
}

func (d *decoder) readPulse(_ int, in *pulse) error {
	s, err := signalOf(in)
	s.Pulse = true
	d.frame.Signals = append(d.frame.Signals, s)
	return err
}

func (d *decoder) readState(_ int, in *state) error {
	const year = 365 * 24 * 3600
	s, err := signalOf(&pulse{in.Type, in.Name, in.Objects})
	switch {
	case err != nil:
		return err
	case in.Active == nil:
		return errors.New("active: expected true or false")
	case in.Hold < 0 || in.Hold > year:
		return errors.New("hold: expected seconds, from 0 up to a year")
	}
	s.Active = *in.Active
	s.Hold = time.Duration(in.Hold * float64(time.Second))
	d.frame.Signals = append(d.frame.Signals, s)
	return nil
}

func (d *decoder) readCounter(_ int, in *counter) error {
	switch {
	case in.Name == "":
		return errors.New("name: a counter needs one")
	case in.Value == nil || int64(int32(*in.Value)) != *in.Value:
		return errors.New("value: expected a whole number that fits 32 bits")
	}
	d.frame.Signals = append(d.frame.Signals, vendorin.Signal{Kind: vendorin.Counter, Name: string(in.Name), Value: *in.Value})
	return nil
}
