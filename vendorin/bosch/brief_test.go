package bosch_test

import (
	"encoding/json"
	"testing"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/bosch"
)

func TestABriefFrameHasWhatRulesNeedAndCanBeCompleted(t *testing.T) {
	payload := packet(now, true, everything(largest)...)
	want := testkit.Must(testkit.Decode(bosch.Format(), vendorin.Options{}, payload))[0]
	payload.Brief = true
	var got vendorin.Frame
	testkit.Check(testkit.Must(bosch.Format().NewDecoder(vendorin.Options{})).Decode(&payload, func(f *vendorin.Frame) {
		for i := range f.Objects {
			brief, full := f.Objects[i], want.Objects[i]
			testkit.Equal(t, "points and colours", len(brief.Polygon)+len(brief.Colours), 0)
			brief.Polygon = full.Polygon
			brief.Colours = full.Colours
			brief.Details = full.Details
			testkit.Equal(t, "the rest", brief, full)
			f.Complete(i)
		}
		testkit.Check(json.Unmarshal(testkit.Must(json.Marshal(f)), &got))
	}))
	testkit.Equal(t, "completed", got, want)
}
