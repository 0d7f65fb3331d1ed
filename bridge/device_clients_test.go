package bridge

import (
	"encoding/json"
	"math"
	"net/url"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// domeFindings are what a client's script prints: the pan at first, after a turn to each side, and at a preset.
type domeFindings struct {
	Pans              [4]float64
	Preset            float64
	MoveStatus, Focus bool
}

func (r domeRig) runClient(t *testing.T, program string, args ...string) (found domeFindings) {
	t.Helper()
	testkit.Check(json.Unmarshal(testkit.Run(t, nil, program, append(args, "operator", password)...), &found))
	pan, _, _ := r.dome.Position()
	isAtPreset := math.Abs(found.Pans[3]-found.Preset) < 0.001 && math.Abs(pan-found.Preset) < 0.001
	if found.Pans[1] <= found.Pans[0] || found.Pans[2] >= found.Pans[1] || !isAtPreset {
		t.Errorf("%+v, and the dome is at %v", found, pan)
	}
	testkit.Equal(t, "gate", r.dome.Relay(dome.GateRelay), true)
	return found
}

func TestZeepMovesTheDomeAsFrigateDoes(t *testing.T) {
	t.Parallel()
	python, schemas := testkit.Python(t, "zeep"), testkit.Shared(t, "onvif/schema")
	r := beforeDome(t, dome.Options{NoSubStream: true}, "")
	found := r.runClient(t, python, "-B", "testdata/zeep_dome.py", schemas, r.Cameras[0].ONVIF)
	testkit.Equal(t, "autotracking and focus", found.MoveStatus && found.Focus, true)
}

func TestNpmOnvifMovesTheDome(t *testing.T) {
	t.Parallel()
	node := npmOnvif(t)
	r := beforeDome(t, dome.Options{NoSubStream: true}, "")
	r.runClient(t, node, "testdata/onvif_dome.js", testkit.Must(url.Parse(r.Cameras[0].ONVIF)).Port())
}
