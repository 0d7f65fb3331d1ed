package services

import (
	"bytes"
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bluenviron/gortsplib/v5/pkg/format"
	"github.com/rs/zerolog"

	"github.com/onvif-bridge/onvif-bridge/internal/access"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
	"github.com/onvif-bridge/onvif-bridge/internal/media"
	"github.com/onvif-bridge/onvif-bridge/internal/virtual"
	"github.com/onvif-bridge/onvif-bridge/mapping"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/rtsp"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/camera"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/services/eventservice"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/settings"
	"github.com/onvif-bridge/onvif-bridge/onvifout/internal/soap"
	"github.com/onvif-bridge/onvif-bridge/vendorin"
	"github.com/onvif-bridge/onvif-bridge/vendorin/bosch"
)

const hostile = `<a> & "b" ]]>`

// newCamera has two videos, audio, multicast, an input, a relay and a rule with a hostile name.
func newCamera(t *testing.T) (*camera.State, testkit.Client) {
	t.Helper()
	mapper := mapping.New(bosch.Format(), mapping.Options{Rules: map[string]mapping.Rule{"2": {Name: "Gate", Type: "line"}}})
	c := camera.New(camera.Config{
		CameraConfig: virtual.CameraConfig{
			Name: "cam", Path: "cam", Videos: 2, Identity: virtual.Identity{Model: "m"}.Derive("cam"),
			Presentation: virtual.Presentation{Description: mapper.Describe()},
			Multicast:    netip.MustParseAddrPort("239.0.1.1:5000"), Reboot: func() {}, RulesChanged: func() {},
		},
		Producer:  camera.NewProducer(zerolog.Nop()),
		Addresses: camera.Addresses{RTSP: netip.MustParseAddrPort("0.0.0.0:8554")}, Announce: func() {}, Discovery: true,
		Store: testkit.Must(settings.Open("")),
		Guard: access.NewGuard(access.Policy{Users: []access.User{{Name: "a", Password: "p", Role: access.Administrator}}}, zerolog.Nop()),
	})
	c.Stream.Restart(rtsp.MainVideo, &media.Track{Codec: media.Audio, Format: &format.G711{MULaw: true, SampleRate: 8000, ChannelCount: 1}})
	for _, slot := range []rtsp.Slot{rtsp.MainVideo, rtsp.SubVideo} {
		unit := &media.Unit{Packets: testkit.Must(media.Packetize(media.H264, simulator.Clip()[0])), Time: time.Now()}
		testkit.Must(media.NewVideo(media.H264, nil).Prepare(unit))
		c.Stream.WriteUnit(slot, unit)
	}
	c.Stream.Publish(testkit.Must(mapper.Map(&vendorin.Frame{Signals: []vendorin.Signal{
		{Kind: vendorin.Input, ID: "0"}, {Kind: vendorin.Relay, ID: "0"}, {Kind: vendorin.Rule, Name: hostile},
	}}, time.Now())), time.Now())

	server := httptest.NewServer(NewHandler(c))
	t.Cleanup(server.Close)
	t.Cleanup(c.Producer.Close)
	t.Cleanup(c.Close)
	return c, testkit.Client{URL: server.URL + camera.DevicePath, User: "a", Password: "p", Answers: &testkit.Answers{}}
}

// calls are in order, one a line: the operation | its arguments | what its answer holds.
// X{y} stands for <X>y</X>, and a fault is given by its innermost code.
const calls = `
tds:GetServices | IncludeCapability{true} | /onvif/media2_service
tds:GetCapabilities | Category{All} | <tt:InputConnectors>1<
tds:GetCapabilities | Category{PTZ} | ter:NoSuchService
tds:GetCapabilities | Category{XYZ} | ter:InvalidArgVal
tds:GetWsdlUrl || .wsdl
tds:GetEndpointReference || urn:uuid:
tds:GetSystemDateAndTime || >NTP<
tds:SetSystemDateAndTime | DateTimeType{Manual} | Response
tds:SetSystemDateAndTime | DateTimeType{Manual} <TimeZone>TZ{CST-8:00:00}</TimeZone> | Response
tds:SetSystemDateAndTime | DateTimeType{Manual} <TimeZone>TZ{GMT+08:00}</TimeZone> | Response
tds:SetSystemDateAndTime | DateTimeType{Manual} <TimeZone>TZ{NOWHERE}</TimeZone> | ter:InvalidTimeZone
tds:SetSystemDateAndTime | <UTCDateTime><Time>Hour{0} Minute{0} Second{0}</Time><Date>Year{2028} Month{2} Day{29}</Date></UTCDateTime> | Response
tds:SetSystemDateAndTime | <UTCDateTime><Time>Hour{0} Minute{0} Second{0}</Time><Date>Year{2027} Month{2} Day{29}</Date></UTCDateTime> | ter:InvalidDateTime
tds:SetSystemDateAndTime | DateTimeType{NTP} <UTCDateTime><Date>Year{0}</Date></UTCDateTime> | Response
tds:GetDeviceInformation || SerialNumber>OB02
tds:GetUsers || >Administrator<
tds:CreateUsers || ter:ActionNotSupported
tds:SetUser || ter:ActionNotSupported
tds:DeleteUsers || ter:ActionNotSupported
tds:SetScopes | Scopes{onvif://www.onvif.org/location/a} | Response
tds:SetScopes | Scopes{onvif://www.onvif.org/name/cam} | ter:ScopeOverwrite
tds:AddScopes | ScopeItem{onvif://www.onvif.org/location/b} | Response
tds:RemoveScopes | ScopeItem{onvif://www.onvif.org/location/a} | location/a
tds:RemoveScopes | ScopeItem{onvif://www.onvif.org/location/a} | ter:NoScope
tds:RemoveScopes | ScopeItem{onvif://www.onvif.org/Profile/M} | ter:FixedScope
tds:GetScopes || location/b
tds:SetDiscoveryMode | DiscoveryMode{NonDiscoverable} | Response
tds:GetDiscoveryMode || >NonDiscoverable<
tds:SetHostname | Name{no_good} | ter:InvalidHostname
tds:SetHostname | Name{gate-1} | Response
tds:GetHostname || >gate-1<
tds:GetNetworkInterfaces || HwAddress>02:
tds:GetNetworkProtocols || Port>8554<
tds:GetNetworkDefaultGateway || NetworkGateway
tds:GetDNS || FromDHCP
tds:GetNTP || FromDHCP
tds:SetNetworkInterfaces || ter:ActionNotSupported
tds:SetNetworkProtocols || ter:ActionNotSupported
tds:SetNetworkDefaultGateway || ter:ActionNotSupported
tds:SetDNS || ter:ActionNotSupported
tds:SetNTP || ter:ActionNotSupported
tds:GetRelayOutputs || "relay0"
tds:SetRelayOutputState | RelayOutputToken{relay0} | ter:ActionNotSupported
tds:SetRelayOutputSettings | RelayOutputToken{relay9} | ter:RelayToken
tds:GetSystemLog || ter:ActionNotSupported
tmd:GetVideoSources || >video_source<
tmd:GetAudioSources || >audio_source<
tmd:GetAudioOutputs || Response/>
tmd:GetVideoOutputs || Response/>
tmd:GetSerialPorts || Response/>
tmd:GetDigitalInputs || "input0"
tmd:GetRelayOutputOptions || Bistable
tmd:SetRelayOutputSettings | <RelayOutput token="relay0"/> | ter:ActionNotSupported
tmd:SetDigitalInputConfigurations || ter:ActionNotSupported
timg:GetImagingSettings | VideoSourceToken{video_source} | ImagingSettings/>
timg:GetOptions | VideoSourceToken{video_source} | ImagingOptions/>
timg:GetMoveOptions | VideoSourceToken{video_source} | MoveOptions/>
timg:GetStatus | VideoSourceToken{video_source} | Status/>
timg:GetStatus | VideoSourceToken{x} | ter:NoSource
timg:SetImagingSettings | VideoSourceToken{video_source} <ImagingSettings>Brightness{1}</ImagingSettings> | ter:SettingsInvalid
timg:Move | VideoSourceToken{video_source} | ter:NoImagingForSource
timg:Stop | VideoSourceToken{video_source} | ter:NoImagingForSource
trt:GetVideoSources || Width>640<
trt:GetAudioSources || "audio_source"
trt:GetAudioOutputs || Response/>
trt:GetProfiles || H264Profile>Baseline<
trt:CreateProfile | Name{Mine} Token{mine} | fixed="false"
trt:CreateProfile | Name{Mine} Token{mine} | ter:ProfileExists
trt:CreateProfile | Name{Mine} Token{a/b} | ter:InvalidArgVal
trt:GetStreamUri | ProfileToken{mine} | ter:IncompleteConfiguration
trt:AddMetadataConfiguration | ProfileToken{mine} ConfigurationToken{x} | ter:NoConfig
trt:AddMetadataConfiguration | ProfileToken{x} ConfigurationToken{metadata_config} | ter:NoProfile
EACH trt:Add@Configuration | ProfileToken{mine} ConfigurationToken{#} | Response
EACH trt:GetProfile | ProfileToken{mine} | token="#"
EACH trt:Get@Configurations || token="#"
EACH trt:GetCompatible@Configurations | ProfileToken{mine} | token="#"
EACH trt:Get@Configuration | ConfigurationToken{#} | token="#"
EACH trt:Get@Configuration || ter:NoConfig
EACH trt:Set@Configuration | <Configuration token="x"/> | ter:NoConfig
trt:GetVideoEncoderConfiguration | ConfigurationToken{video_sub} | UseCount>2<
trt:GetStreamUri | <StreamSetup>Stream{RTP-Multicast} <Transport>Protocol{UDP}</Transport></StreamSetup> ProfileToken{mine} | :8554/cam/mine/multicast<
trt:GetStreamUri | <StreamSetup>Stream{RTP-Multicast} <Transport>Protocol{HTTP}</Transport></StreamSetup> ProfileToken{mine} | ter:InvalidStreamSetup
EACH trt:Remove@Configuration | ProfileToken{mine} | Response
trt:GetProfile | ProfileToken{mine} | Mine</tt:Name></trt:Profile>
trt:DeleteProfile | ProfileToken{mine} | Response
trt:DeleteProfile | ProfileToken{main} | ter:DeletionOfFixedProfile
trt:GetGuaranteedNumberOfVideoEncoderInstances | ConfigurationToken{video_source_config} | TotalNumber>2<
trt:GetCompatibleAudioOutputConfigurations || Response/>
trt:GetCompatibleAudioDecoderConfigurations || Response/>
trt:SetVideoAnalyticsConfiguration | <Configuration token="analytics_config">Name{Renamed}</Configuration> | Response
tr2:GetAnalyticsConfigurations || >Renamed<
BOTH GetVideoSourceConfigurationOptions || Max>640<
BOTH GetVideoEncoderConfigurationOptions | ProfileToken{sub} | Baseline
BOTH GetVideoEncoderConfigurationOptions | ConfigurationToken{x} | ter:NoConfig
BOTH GetAudioSourceConfigurationOptions || >audio_source<
BOTH GetAudioEncoderConfigurationOptions || Items>64<
BOTH GetMetadataConfigurationOptions || >GZIP<
BOTH GetSnapshotUri | ProfileToken{main} | snapshot.jpg
BOTH SetSynchronizationPoint | ProfileToken{main} | Response
BOTH SetSynchronizationPoint | ProfileToken{x} | ter:NoProfile
BOTH GetAudioOutputConfigurations || Response/>
BOTH GetAudioDecoderConfigurations || Response/>
BOTH GetOSDs || Response/>
BOTH GetOSDOptions || Total="0"
BOTH StartMulticastStreaming || ter:NoProfile
BOTH StartMulticastStreaming | ProfileToken{main} | ter:Action
BOTH StopMulticastStreaming | ProfileToken{main} | StopMulticastStreamingResponse
BOTH SetVideoEncoderConfiguration | <Configuration token="video_main">Encoding{JPEG}</Configuration> | Response
BOTH SetAudioEncoderConfiguration | <Configuration token="audio_encoder"/> | Response
BOTH SetAudioSourceConfiguration | <Configuration token="audio_source_config">SourceToken{audio_source}</Configuration> | Response
BOTH SetVideoSourceConfiguration | <Configuration token="video_source_config">SourceToken{video_source}</Configuration> | ter:ConfigModify
BOTH SetMetadataConfiguration | <Configuration token="metadata_config" CompressionType="EXI"/> | ter:ConfigModify
tr2:SetMetadataConfiguration | <Configuration token="metadata_config"><Events><Filter>TopicExpression{tns1:Media//.}</Filter></Events></Configuration> |Response
BOTH GetMetadataConfigurations || >tns1:Media//.<
tr2:GetVideoSourceConfigurations || width="640"
tr2:GetVideoEncoderConfigurations | ConfigurationToken{video_sub} | Port>5002<
tr2:GetAudioSourceConfigurations || >audio_source<
tr2:GetAudioEncoderConfigurations | ProfileToken{main} | >PCMU<
tr2:GetAudioEncoderConfigurations | ProfileToken{x} | ter:NoProfile
tr2:GetVideoEncoderInstances | ConfigurationToken{video_source_config} | Total>2<
tr2:GetMasks || Response/>
tr2:GetProfiles || main</tr2:Name></tr2:Profiles>
tr2:GetProfiles | Type{All} | <tr2:Metadata token
tr2:CreateProfile | Name{x} <Configuration>Type{PTZ}</Configuration> | ter:NoConfig
tr2:CreateProfile | Name{x} <Configuration>Type{Metadata}</Configuration> | >profile_
tr2:RemoveConfiguration | ProfileToken{sub} <Configuration>Type{All}</Configuration> | Response
tr2:AddConfiguration | ProfileToken{sub} Name{Small} <Configuration>Type{VideoEncoder} Token{video_sub}</Configuration> | Response
tr2:GetProfiles | Token{sub} Type{Metadata} Type{VideoEncoder} | Small</tr2:Name><tr2:Configurations><tr2:VideoEncoder
tr2:GetStreamUri | Protocol{RtspOverHttp} ProfileToken{sub} | >http://127.0.0.1:
tr2:GetStreamUri | Protocol{RtspsUnicast} ProfileToken{sub} | ter:InvalidStreamSetup
tr2:DeleteProfile | Token{x} | ter:NoProfile
tan:GetSupportedMetadata || >Truck<
tan:GetSupportedMetadata | Type{tt:Nothing} | ter:TypeNotExistent
tan:GetSupportedAnalyticsModules | CONFIG | br:SceneDecoder
tan:GetAnalyticsModuleOptions | CONFIG | Response/>
tan:CreateAnalyticsModules | CONFIG <AnalyticsModule xmlns:x="urn:onvif-bridge:metadata" Name="Two" Type="x:SceneDecoder"/> | ter:TooManyModules
tan:DeleteAnalyticsModules | CONFIG AnalyticsModuleName{Scene} | Response
tan:DeleteAnalyticsModules | CONFIG AnalyticsModuleName{Scene} | ter:NameNotExistent
tan:CreateAnalyticsModules | CONFIG <AnalyticsModule Name="Two" Type="tt:Other"/> | ter:InvalidModule
tan:CreateAnalyticsModules | CONFIG <AnalyticsModule xmlns:x="urn:onvif-bridge:metadata" Name="Two" Type="x:SceneDecoder"/> | Response
tan:ModifyAnalyticsModules | CONFIG <AnalyticsModule Name="Two" Type="br:SceneDecoder"/> | Response
tan:GetAnalyticsModules | CONFIG | Name="Two"
tan:GetAnalyticsModules | ConfigurationToken{x} | ter:NoConfig
tan:GetSupportedRules | CONFIG | tt:LineDetector
tan:GetRuleOptions | CONFIG RuleType{tt:LineDetector} | Any Left Right
tan:GetRuleOptions | CONFIG RuleType{tt:Nothing} | ter:RuleNotExistent
tan:GetRules | CONFIG | Name="Gate" Type="tt:LineDetector"
tan:GetRules | CONFIG | Name="&lt;a> &amp; &quot;b&quot; ]]>"
tan:ModifyRules | CONFIG <Rule Name="Gate"/> | Response
tan:ModifyRules | CONFIG <Rule Name="Other"/> | ter:RuleNotExistent
tan:CreateRules | CONFIG <Rule Name="Own" Type="tt:FieldDetector"/> | Response
tan:DeleteRules | CONFIG RuleName{Gate} | ter:FixedRules
tev:AddEventBroker | <EventBroker>Address{nowhere}</EventBroker> | ter:InvalidAddress
tev:DeleteEventBroker | Address{nowhere} | ter:InvalidAddress
tev:GetEventBrokers || Response
tev:GetEventProperties || <Crossed wstop:topic="true">
tev:CreatePullPointSubscription | <Filter>TopicExpression{nowhere:A}</Filter> | wsnt:InvalidTopicExpressionFault
tev:CreatePullPointSubscription | <Filter><TopicExpression Dialect="urn:x">tns1:A</TopicExpression></Filter> | wsnt:TopicExpressionDialectUnknownFault
tev:CreatePullPointSubscription | <Filter>MessageContent{boolean(}</Filter> | wsnt:InvalidMessageContentExpressionFault
tev:CreatePullPointSubscription | <Filter>ProducerProperties{x}</Filter> | wsnt:InvalidFilterFault
tev:CreatePullPointSubscription | InitialTerminationTime{2001-01-01T00:00:00Z} | wsnt:UnacceptableInitialTerminationTimeFault
tev:PullMessages | Timeout{PT1S} MessageLimit{1} | wsrf-r:ResourceUnknownFault
wsnt:Subscribe | <ConsumerReference>Address{http://127.0.0.2:9/}</ConsumerReference> | wsnt:SubscribeCreationFailedFault
wsnt:Subscribe | <ConsumerReference>Address{CONSUMER}</ConsumerReference> | TerminationTime
tev:CreatePullPointSubscription || /onvif/subscription/
tev:PullMessages | Timeout{PT1S} MessageLimit{100} | Value="&lt;a> &amp; &quot;b&quot; ]]>"
tev:PullMessages | Timeout{soon} MessageLimit{1} | ter:InvalidArgVal
tev:SetSynchronizationPoint || Response
wsnt:Renew | TerminationTime{PT2M} | CurrentTime
wsnt:Renew | TerminationTime{never} | wsnt:UnacceptableTerminationTimeFault
wsnt:Unsubscribe || Response
wsnt:Unsubscribe || wsrf-r:ResourceUnknownFault
tds:SystemReboot || Message
tds:SetSystemFactoryDefault | FactoryDefault{Soft} | Response
tds:GetHostname || >cam<
`

var shorthand = regexp.MustCompile(`(\w+)\{([^}]*)\}`)

// expand writes out the lines that stand for each kind of configuration, or both media services.
func expand(c *camera.State, line string) (lines []string) {
	if rest, ok := strings.CutPrefix(line, "BOTH "); ok {
		return []string{"trt:" + rest, "tr2:" + rest}
	}
	rest, ok := strings.CutPrefix(line, "EACH ")
	if !ok {
		return []string{line}
	}
	for _, k := range camera.Kinds() {
		tokens := c.Effective().Tokens(k)
		lines = append(lines, strings.NewReplacer("@", strings.Replace(k, "Analytics", "VideoAnalytics", 1), "#", tokens[len(tokens)-1]).Replace(rest))
	}
	return lines
}

func TestEveryOperation(t *testing.T) {
	c, client := newCamera(t)
	consumer := httptest.NewServer(http.NotFoundHandler())
	defer consumer.Close()
	script := strings.NewReplacer("CONFIG", "ConfigurationToken{analytics_config}", "CONSUMER", consumer.URL).Replace(calls)

	uncalled := map[string]bool{}
	for name := range eventservice.NotificationOperations(c) {
		uncalled["wsnt:"+name] = true
	}
	for _, s := range slices.DeleteFunc(all(c), soap.Service.IsAbsent) {
		script += s.Prefix() + ":GetServiceCapabilities || :Capabilities\n"
		for name := range s.Operations() {
			uncalled[s.Prefix()+":"+name] = true
		}
	}

	for line := range strings.Lines(strings.TrimSpace(script)) {
		for _, call := range expand(c, line) {
			parts := strings.Split(call, "|")
			operation, want := strings.TrimSpace(parts[0]), strings.TrimSpace(parts[2])
			answer := client.Try(operation, shorthand.ReplaceAllString(parts[1], "<$1>$2</$1>"))
			delete(uncalled, operation)

			if fault := answer.Fault(); fault != want && (fault != "" || strings.HasPrefix(want, "ter:") || !strings.Contains(string(answer.Body), want)) {
				t.Errorf("%s got %s", call, answer.Body)
			}
			// Home Assistant takes these letters in a fault for a wrong password.
			if strings.Contains(strings.ToLower(answer.Text("Reason/Text")), "auth") {
				t.Errorf("%s: %s", operation, answer.Text("Reason/Text"))
			}
			if address := answer.Text("SubscriptionReference/Address"); address != "" {
				client.URL = address
			}
		}
	}
	testkit.Equal(t, "operations never called", uncalled, map[string]bool{})
	testkit.Validate(t, client.Answers.All()...)
}

func FuzzRequest(f *testing.F) {
	for line := range strings.Lines(strings.TrimSpace(calls)) {
		if parts := strings.Split(line, "|"); strings.Contains(parts[1], "<") && !strings.Contains(parts[0], "H ") {
			f.Add(testkit.Envelope("", strings.TrimSpace(parts[0]), shorthand.ReplaceAllString(parts[1], "<$1>$2</$1>")))
		}
	}
	f.Fuzz(func(t *testing.T, message string) {
		if strings.Contains(message, "ConsumerReference") {
			t.Skip("it would look up a host")
		}
		c := camera.New(camera.Config{
			CameraConfig: virtual.CameraConfig{Name: "cam", Reboot: func() {}}, Announce: func() {}, Producer: camera.NewProducer(zerolog.Nop()),
			Store: testkit.Must(settings.Open("")), Guard: access.NewGuard(access.Policy{Anonymous: true}, zerolog.Nop()),
		})
		defer c.Producer.Close()
		defer c.Close()
		// What one request stores, the next one returns.
		for _, body := range []string{message, testkit.Envelope("", "trt:GetProfiles", "")} {
			ctx := context.WithValue(t.Context(), http.LocalAddrContextKey, &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
			answer := httptest.NewRecorder()
			NewHandler(c).ServeHTTP(answer, httptest.NewRequestWithContext(ctx, http.MethodPost, camera.DevicePath, strings.NewReader(body)))
			testkit.WellFormed(t, bytes.ReplaceAll(answer.Body.Bytes(), []byte("\n"), []byte(" ")))
		}
	})
}
