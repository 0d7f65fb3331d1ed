package conformance_test

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/onvif-bridge/onvif-bridge/bridge"
	"github.com/onvif-bridge/onvif-bridge/conformance"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// A fault must fail its case, and for its reason.
type fault struct {
	name, id, reason string
	tamper
}

const unfiltered = `<(\w+):Filter\b.*</\w+:Filter>`

// quickFaults take turns on one camera, which their cases may change.
func quickFaults() []fault {
	return []fault{
		{"a missing category", "DEVICE-1-1-2", "Events is missing", reply("GetCapabilities", `<tt:Events>.*</tt:Events>`, "")},
		{"an ignored category", "DEVICE-1-1-3", "comes unasked", request("GetCapabilities", ">Device<", ">All<")},
		{"any category will do", "DEVICE-1-1-9", "should be refused", request("GetCapabilities", ">Weather<", ">All<")},
		{"unasked capabilities", "DEVICE-1-1-13", "come unasked", request("GetServices", ">false<", ">true<")},
		{"two sets of capabilities", "DEVICE-1-1-19", "IPFilter", reply("GetServiceCapabilities", `IPFilter="false"`, `IPFilter="true"`)},
		{"older capabilities that differ", "DEVICE-1-1-30", "DynDNS", reply("GetCapabilities", `DynDNS>false`, `DynDNS>true`)},
		{"pull points that are denied", "DEVICE-1-1-30", "WSPullPointSupport", reply("GetServices", ` MaxPullPoints=`, ` WSPullPointSupport="false"$0`)},
		{"counts that differ", "DEVICE-1-1-30", "VideoSources is 2", reply("GetCapabilities", `VideoSources>1<`, `VideoSources>2<`)},
		{"a service that only GetCapabilities has", "DEVICE-1-1-30", "no such service", reply("GetServices", "ver20/imaging/wsdl<", "other<")},
		{"no event service", "DEVICE-1-1-16", "is not listed", reply("GetServices", "ver10/events/wsdl<", "other<")},
		{"a time zone by its town", "DEVICE-3-1-1", "no POSIX time zone", reply("GetSystemDateAndTime", "UTC0", "Europe/Berlin")},
		{"another port in XAddr", "DEVICE-1-1-31", "scheme, host and port", reply("GetServices", `:\d+/onvif/imaging`, ":1/onvif/imaging")},
		{"a thirteenth month", "DEVICE-3-1-1", "no date and time", reply("GetSystemDateAndTime", `Month>\d+<`, "Month>13<")},
		{"any time zone will do", "DEVICE-3-1-4", "should be refused", request("SetSystemDateAndTime", "INVALIDTIMEZONE", "UTC0")},
		{"no serial number", "DEVICE-3-1-9", "SerialNumber is missing", reply("GetDeviceInformation", "SerialNumber", "Serial")},
		{"a response in another namespace", "DEVICE-3-1-9", "is answered with", reply("GetDeviceInformation", "ver10/device/wsdl", "ver11/device")},
		{"a parser that goes by prefixes", "DEVICE-6-1-3", "is refused", request("SetMetadataConfiguration", `(xmlns:odd\d)="[^"]*media/wsdl"`, `$1="urn:x"`)},
		{"an open door for tokens", "SECURITY-1-1-1", "without a nonce is accepted", pretend("tds:GetDeviceInformation")},
		{"an open door", "SECURITY-1-1-2", "not 401", pretend("tds:GetDeviceInformation")},
		{"no challenge", "SECURITY-1-1-2", "no Digest challenge", tamper{withoutChallenge: true}},

		{"profiles without fixed", "MEDIA-1-1-1", "@fixed is missing", reply("GetProfiles", ` fixed="true"`, "")},
		{"a profile with two names", "MEDIA-1-1-3", "disagree", reply("GetProfile", "<tt:Name>", "<tt:Name>x")},
		{"a source that does not exist", "MEDIA-2-2-5", "no video source", reply("GetVideoSources", `token="`, `token="x`)},
		{"a use count that stands still", "MEDIA-2-2-12", "UseCount is", reply("GetVideoSourceConfiguration", `UseCount>\d+<`, "UseCount>1<")},
		{"a resolution not on offer", "MEDIA-2-3-3", "not on offer", reply("GetVideoEncoderConfigurationOptions", "Width>640", "Width>641")},
		{"an H.264 profile not on offer", "MEDIA-2-3-3", "H264Profile is", reply("GetVideoEncoderConfigurationOptions", "Supported>[A-Z]", "Supported>X")},
		{
			"a guarantee without options", "MEDIA-2-1-7", "JPEG is guaranteed",
			reply("GetGuaranteedNumberOfVideoEncoderInstances", "</trt:TotalNumber>", "$0<trt:JPEG>1</trt:JPEG>"),
		},
		{"bounds that are forgotten", "MEDIA-2-1-8", "Bounds@x was set", reply("GetVideoSourceConfiguration", `(>conform<.*) x="0"`, `$1 x="8"`)},
		{"any compression will do", "MEDIA-5-1-3", "should be refused", request("SetMetadataConfiguration", "NotOnOffer", "None")},
		{"a source that stays", "MEDIA-1-1-5", "still has", pretend("trt:RemoveVideoSourceConfiguration")},
		{"a snapshot of something else", "MEDIA-6-1-1", "HTTP 404", reply("GetSnapshotUri", `(http://127[^/]*)/[^<]*`, "$1/nothing")},
		{"the wrong fault", "MEDIA-7-1-4", "not env:Sender/ter:InvalidArgVal/ter:NoProfile", reply("GetStreamUri", "NoProfile", "NoConfig")},
		{"a configuration that is not added", "MEDIA2-1-1-3", "that it was given", pretend("tr2:AddConfiguration")},
		{"an ignored type", "MEDIA2-1-1-4", "comes unasked", request("GetProfiles", ">VideoSource<", ">All<")},
		{"configurations that stay", "MEDIA2-1-1-6", "still has", pretend("tr2:RemoveConfiguration")},
		{"no profile for metadata", "MEDIA2-1-1-8", "no profile joins", reply("GetProfiles", `<tr2:Metadata .*?</tr2:Metadata>`, "")},
		{"bounds outside the options", "MEDIA2-2-2-3", "outside its range", reply("GetVideoSourceConfigurations", ` x="0"`, ` x="8"`)},
		{"a change that is forgotten", "MEDIA2-8-1-1", "Events is not as it was set", request("SetMetadataConfiguration", unfiltered, "")},
		{"a name that changes once", "MEDIA2-8-1-1", "Name was set", request("SetMetadataConfiguration", ">conform2<", ">conform1<")},
		{"analytics that stay on", "MEDIA2-8-1-1", "Analytics is not", request("SetMetadataConfiguration", "false</tt:Analytics>", "true</tt:Analytics>")},
		{"PTZ that stays on", "MEDIA2-8-1-1", "PTZStatus/Status is not", reply("GetMetadataConfigurations", "Status>false", "Status>true")},
		{"a multicast port that moves", "MEDIA2-8-1-1", "Multicast is not", reply("GetMetadataConfigurations", `(>conform1<.*Port>)\d+`, "${1}9")},
		{
			"a source that cannot be removed by token", "MEDIA2-1-1-3", "by its token",
			request("RemoveConfiguration", `VideoSource(</\w+:Type>)<(\w+:)Token>[^<]*</\w+:Token>`, "Metadata$1"),
		},
		{"a GOP length not on offer", "MEDIA2-2-3-2", "@GovLength is", reply("GetVideoEncoderConfigurations", `GovLength="`, `GovLength="9`)},
		{"a frame rate not on offer", "MEDIA2-2-3-2", "frame rate", reply("GetVideoEncoderConfigurations", `<tt:FrameRateLimit>`, "${0}9")},
		{"a rotation that is only claimed", "MEDIA2-2-2-3", "Rotate is missing", reply("GetServices", `Rotation="false"`, `Rotation="true"`)},
		{"a WebSocket by HTTP", "MEDIA2-7-1-1", "no WebSocket URI", reply("GetServiceCapabilities", ` RTSPStreaming=`, ` RTSPWebSocketUri="http://a/b"$0`)},
		{"any token will do", "MEDIA2-8-1-4", "should be refused", request("GetMetadataConfigurations", "no-such-token-7f3a", "")},

		{"no session timeout", "RTSS-1-1-32", "no timeout", tamper{response: replace(`;timeout=\d+`, "")}},
		{"no RTP-Info", "RTSS-1-1-31", "RTP-Info lacks", tamper{response: replace(`(?i)RTP-Info:`, "Other:")}},
		{"no RTP-Info for Media2", "MEDIA2_RTSS-1-1-3", "lacks Session or RTP-Info", tamper{response: replace(`(?i)RTP-Info:`, "Other:")}},
		{"IPv6 in the SDP", "MEDIA2_RTSS-1-1-3", "of the type IP6", tamper{response: replace("IN IP4", "IN IP6")}},
		{"a long URI", "MEDIA2_RTSS-1-1-3", "longer than 128", reply("GetStreamUri", "</tr2:Uri>", "?"+strings.Repeat("x", 128)+"$0")},
		{"another codec in the SDP", "RTSS-1-1-43", "is described as", tamper{response: replace("H264/", "H265/")}},
		{"another payload type", "MEDIA2_RTSS-1-1-3", "payload type", tamper{packet: onRTP(func(p []byte) { p[1] ^= 1 })}},
		{"sequence numbers that stand still", "MEDIA2_RTSS-1-1-3", "sequence number", tamper{packet: onRTP(func(p []byte) {
			p[2] = 0
			p[3] = 0
		})}},
		{"no tunnel", "MEDIA2_RTSS-1-1-2", "does not start with http", request("GetStreamUri", "RtspOverHttp", "RTSP")},
		{"no metadata track", "MEDIA2_RTSS-4-1-3", "no metadata track", tamper{response: replace("vnd.onvif", "vnd.other")}},
		{"a stream without a password", "STREAM-7", "not 401", tamper{response: replace("401 Unauthorized", "200 OK")}},

		{"a sample at the bottom", "ANALYTICS-4-1-4", "top left quarter", reply("GetSupportedMetadata", `bottom="0.2"`, `bottom="-0.2"`)},
		{"a module without maxInstances", "ANALYTICS-4-1-1", "maxInstances", reply("GetSupportedAnalyticsModules", ` maxInstances="1"`, "")},
		{"a fixed rule that is not there", "ANALYTICS-6-1-3", "is fixed", reply("GetRules", `<tan:Rule .*</tan:Rule>`, "")},
		{"a topic with a space", "ANALYTICS-6-1-1", "is no topic", reply("GetSupportedRules", "tns1:RuleEngine/", "tns1:Rule Engine/")},
		{"a module that has no sample", "ANALYTICS-4-1-4", "has no sample", reply("GetSupportedAnalyticsModules",
			"<tt:AnalyticsModuleDescription ", `<tt:AnalyticsModuleDescription Name="tt:Other"/>$0`)},
		{"a new module with a strange parameter", "ANALYTICS-4-1-5", "is not described", reply("GetAnalyticsModules",
			`(Name="conform"[^>]*>)<tt:Parameters/>`, `$1<tt:Parameters><tt:SimpleItem Name="a" Value="b"/></tt:Parameters>`)},
		{"a count that is no integer", "ANALYTICS-2-1-4", "is no integer", reply("PullMessages", `(Name="Count" Value="\d+)`, "$1.5")},

		{"a missing dialect", "EVENT-1-1-2", "ConcreteSet is missing", reply("GetEventProperties", "ConcreteSet", "Other")},
		{"the wrong action", "EVENT-2-1-9", "has the action", reply("Subscribe", "/SubscribeResponse", "/Subscribed")},
		{"a renewal that renews nothing", "EVENT-2-1-12", "is due", reply("Renew", `TerminationTime>\d{4}`, "TerminationTime>2001")},
		{"a subscription that cannot end", "EVENT-2-1-22", "should be refused", pretend("wsnt:Unsubscribe")},
		{"an ignored topic filter, pushed", "EVENT-2-1-18", "passes the filter", request("Subscribe", unfiltered, "")},
		{"an ignored topic filter, pulled", "EVENT-3-1-33", "passes the filter", request("CreatePullPointSubscription", unfiltered, "")},
		{"an ignored content filter", "EVENT-3-1-38", "passes a filter", request("CreatePullPointSubscription", unfiltered, "")},
		{"an ignored limit", "EVENT-3-1-15", "the limit is 2", request("PullMessages", "Limit>2<", "Limit>99<")},
		{"a fault without its detail", "EVENT-3-1-17", "Detail", reply("CreatePullPointSubscription", `<env:Detail>.*</env:Detail>`, "")},
		{"an undeclared topic prefix", "EVENT-3-1-15", "cannot be resolved", reply("PullMessages", ">tns1:", ">tns9:")},
		{
			"a pull that keeps nothing alive", "EVENT-3-1-24", "has not moved",
			reply("CreatePullPointSubscription", `TerminationTime>\d{4}`, "TerminationTime>2200"),
		},
		{"a minute is too long to wait", "EVENT-3-1-33", "PullMessages is refused", refuse("PullMessages", `PT60S.*Limit>1<`, "")},
		{"a filter that nobody set", "EVENT-7-1-2", "was not given", reply("GetEventBrokers", "<tev:QoS>", "<tev:PublishFilter/>$0")},
	}
}

// slowFaults share a camera, since their cases only watch it.
func slowFaults() []fault {
	document := func(pairs ...string) tamper { return tamper{document: replace(pairs...)} }
	return []fault{
		{"no sender reports", "RTSS-1-1-43", "no RTCP sender report", tamper{packet: onRTCP(func([]byte) []byte { return nil })}},
		{"SET_PARAMETER keeps nothing alive", "RTSS-1-1-32", "SET_PARAMETER is answered with 454", tamper{response: expiring()}},
		{"OPTIONS keeps nothing alive", "RTSS-1-1-33", "OPTIONS is answered with 454", tamper{response: expiring()}},
		{"a counter of another source", "ANALYTICS-2-1-4", "waited in vain", reply("PullMessages", `Name="VideoSource" Value="`, "${0}x")},
		{"a counter of another rule", "ANALYTICS-2-1-4", "waited in vain", reply("PullMessages", `Name="Rule" Value="`, "${0}x")},
		{"half a document", "STREAM-1", "RTP marker", document(`</tt:MetadataStream>`, "")},
		{"boxes upside down", "STREAM-2", "upside down", document(`top="([^"]*)"(.*?)bottom="([^"]*)"`, `top="$3"${2}bottom="$1"`)},
		{"boxes in pixels", "STREAM-2", "outside the picture", document(`right="[^"]*"`, `right="320"`)},
		{"RTCP on another clock", "STREAM-3", "from the time that RTCP gives", tamper{packet: onRTCP(func(report []byte) []byte {
			binary.BigEndian.PutUint32(report[8:], binary.BigEndian.Uint32(report[8:])+3600)
			return report
		})}},
		{"a track that never ends", "STREAM-4", "has no Delete", tamper{document: once(replace(`<tt:Frame [^>]*[^/]>`, `$0<tt:Object ObjectId="9999"/>`))}},
		{"tracks that end twice", "STREAM-4", "deleted twice", document(`<tt:Delete [^>]*>`, "$0$0")},
		{"changes to unknown states", "STREAM-5", "before it is Initialized", document("Initialized", "Changed")},
		{"an undeclared topic", "STREAM-6", "GetEventProperties lacks", reply("GetEventProperties", "MotionAlarm", "Other")},
		{"an undeclared item", "STREAM-6", "undeclared item", document(`Name="State"`, `Name="Mood"`)},
		{"an ignored synchronisation point", "EVENT-3-1-25", "waited in vain", pretend("tev:SetSynchronizationPoint")},
	}
}

// lonelyFaults are slow and change the camera, so each has its own.
func lonelyFaults() []fault {
	return []fault{
		{"profiles change unannounced", "MEDIA2-1-1-2", "waited in vain", reply("PullMessages", "ProfileChanged", "Other")},
		{"a change of another kind is announced", "MEDIA2-8-1-1", "waited in vain", reply("PullMessages", `Name="Type"`, `Name="Other"`)},
		{"states are not repeated in the stream", "MEDIA2_RTSS-4-1-4", "waited in vain", pretend("tr2:SetSynchronizationPoint")},
	}
}

// expiring announces a short timeout, and forgets the session that long after PLAY, whatever the client sends.
func expiring() edit {
	const timeout = 3 * time.Second
	shorten := replace(`timeout=\d+`, fmt.Sprint("timeout=", timeout.Seconds()))
	var began time.Time
	return func(response string) string {
		if strings.Contains(response, "RTP-Info") {
			began = time.Now()
		}
		if !began.IsZero() && time.Since(began) > timeout {
			return strings.Replace(response, "200 OK", "454 Session Not Found", 1)
		}
		return shorten(response)
	}
}

func onRTP(spoil func(packet []byte)) func(byte, []byte) []byte {
	return func(channel byte, data []byte) []byte {
		if channel%2 == 0 {
			spoil(data)
		}
		return data
	}
}

func onRTCP(spoil func(report []byte) []byte) func(byte, []byte) []byte {
	return func(channel byte, data []byte) []byte {
		if channel%2 == 1 {
			return spoil(data)
		}
		return data
	}
}

func (f fault) on(camera bridge.CameraAddresses) func(*testing.T) {
	return func(t *testing.T) { f.requireCaught(t, options(startProxy(t, camera, f.tamper), "^"+f.id+"$")) }
}

func (f fault) requireCaught(t *testing.T, options conformance.Options) {
	t.Helper()
	r := run(t, options)[0]
	if r.Outcome != conformance.Failed || !strings.Contains(r.Reason, f.reason) {
		t.Errorf("want a failure that says %q", f.reason)
		report(t, r)
	}
}

// This is the slowest fault, and it need not wait for a source as the others do.
func TestSubscriptionThatNeverExpiresIsCaught(t *testing.T) {
	t.Parallel()
	f := fault{id: "EVENT-3-1-20", reason: "should be refused", tamper: request("CreatePullPointSubscription", "PT20S", "PT1H")}
	f.on(startCamera(t))(t)
}

func TestFaultsAreCaught(t *testing.T) {
	t.Parallel()
	yaml, sources := onLoopback, simulate(t)
	for i := range 2 + len(lonelyFaults()) {
		yaml += richCamera(sources, fmt.Sprint("cam", i), loopback+":0")
	}
	cameras := startBridge(t, yaml)
	for _, camera := range cameras {
		// The proxy by itself spoils nothing, and the source is up.
		requirePassed(t, options(startProxy(t, camera, tamper{}), "^RTSS-1-1-31$|^MEDIA2_RTSS-4-1-3$"))
	}

	var waiting together
	defer waiting.Wait()
	for _, f := range slowFaults() {
		waiting.run(t, f.name, f.on(cameras[1]))
	}
	for i, f := range lonelyFaults() {
		waiting.run(t, f.name, f.on(cameras[2+i]))
	}
	for _, f := range quickFaults() {
		t.Run(f.name, f.on(cameras[0]))
	}
	t.Run("an element that the schema lacks", func(t *testing.T) {
		testkit.Python(t, "lxml")
		o := options(startProxy(t, cameras[0], reply("GetServices", "tt:Minor", "tt:Lesser")), "^SCHEMA-1$")
		o.Schemas = testkit.Shared(t, "onvif/schema")
		fault{reason: "Lesser"}.requireCaught(t, o)
	})
}
