package dome

// A Quirk is one way in which real cameras depart from the specifications, or
// an unusual choice that they make within them.
type Quirk string

// Login and clock.
const (
	// ClockAnHourOff is Dahua's in summer. Tokens are checked against that clock.
	ClockAnHourOff Quirk = "its clock is an hour ahead"
	// ClockReportedAnHourOff is the same fault in cameras that check tokens against the true time.
	ClockReportedAnHourOff Quirk = "it reports a time an hour ahead of its clock"
	// ClockNeedsLogin is Panasonic's.
	ClockNeedsLogin Quirk = "GetSystemDateAndTime needs a login"
	// ClockNeedsLoginInHTML is one Hikvision's.
	ClockNeedsLoginInHTML Quirk = "GetSystemDateAndTime without a login gets a 401 in HTML"
	// ClockHasNoTime is known from agsh/onvif.
	ClockHasNoTime Quirk = "GetSystemDateAndTime has no time in it"
	// TimestampMustMatchToken is Hikvision's.
	TimestampMustMatchToken Quirk = "it refuses a Timestamp that differs from the token's time"
	// DigestOnly is a setting of Hikvision and Axis cameras.
	DigestOnly Quirk = "it takes HTTP Digest and ignores tokens"
	// TokenOnly is that of cameras made for Profile S alone. The snapshot still takes HTTP Digest.
	TokenOnly Quirk = "it takes tokens and ignores HTTP Digest"
	// TwoDigestChallenges is Hikvision's. It implies DigestOnly.
	TwoDigestChallenges Quirk = "it sends two Digest challenges"
	// DigestOffersAuthInt is Sony's. It implies DigestOnly.
	DigestOffersAuthInt Quirk = "its Digest challenge offers auth and auth-int"
	// RepeatsSecurityHeader is that of Reolink, SUNBA and the IPD-H4K8M05.
	RepeatsSecurityHeader Quirk = "replies repeat the request's Security header"
	// FaultsRepeatLogin is the worst case of the same, and no known camera's.
	FaultsRepeatLogin Quirk = "faults name its address, user and password"
)

// Addresses.
const (
	// InnerServiceAddresses is any camera's behind NAT. Subscriptions are named in the same way.
	InnerServiceAddresses Quirk = "services are named by an inner host and port"
	// InnerStreamAddresses is any camera's behind NAT. The ports are the true ones.
	InnerStreamAddresses Quirk = "streams and the snapshot are named by an inner host"
	// SubscriptionsOnOtherPorts is Tapo's.
	SubscriptionsOnOtherPorts Quirk = "each subscription is served on a port of its own"
	// PortTwice is known from Home Assistant.
	PortTwice Quirk = "addresses of services and subscriptions have the port twice"
	// NoHostInAddresses is known from agsh/onvif.
	NoHostInAddresses Quirk = "addresses of services and subscriptions have no host"
	// OnePathForAllServices is Axis's.
	OnePathForAllServices Quirk = "all services have one path"
	// VendorServices is that of Axis and others.
	VendorServices Quirk = "GetServices lists vendors' services with names like ONVIF's"
	// BrokenMedia2 is D-Link's.
	BrokenMedia2 Quirk = "Media2 is listed and fails"
	// NoGetServices is that of old cameras such as D-Link's DCS-6511.
	NoGetServices Quirk = "GetServices fails"
)

// Pull points.
const (
	// SubscriptionInReferenceParameters is Axis's.
	SubscriptionInReferenceParameters Quirk = "a subscription is named by a reference parameter"
	// OnePullPoint is known from Home Assistant.
	OnePullPoint Quirk = "it allows one pull point"
	// TwoPullPoints is that of Reolink and Pelco.
	TwoPullPoints Quirk = "it allows two pull points"
	// NeedsInitialTerminationTime is Tapo's.
	NeedsInitialTerminationTime Quirk = "a subscription needs InitialTerminationTime"
	// ClosesLongPulls is Tapo's.
	ClosesLongPulls Quirk = "it closes the connection of a pull after 10 s"
	// PullsReturnAtOnce is that of various cameras.
	PullsReturnAtOnce Quirk = "a pull never waits"
	// PullDoesNotExtendLife is Axis's.
	PullDoesNotExtendLife Quirk = "a pull does not extend the subscription"
	// RenewRefused is that of Bosch and XiongMai.
	RenewRefused Quirk = "Renew fails"
	// RenewRepeatsFirstTerminationTime is Reolink's.
	RenewRepeatsFirstTerminationTime Quirk = "Renew works and returns the first TerminationTime"
	// RenewReturnsNow is known from agsh/onvif.
	RenewReturnsNow Quirk = "Renew works and returns the current time as TerminationTime"
	// RefusesZoneOffset is Amcrest's.
	RefusesZoneOffset Quirk = "a termination time must end in Z"
	// RefusesDurations is known from python-onvif-zeep-async.
	RefusesDurations Quirk = "a termination time cannot be a duration"
	// RenewNeedsMessageID is onvif_simple_server's.
	RenewNeedsMessageID Quirk = "Renew needs a MessageID"
	// DeniesPullPointSupport is that of Axis and Bosch.
	DeniesPullPointSupport Quirk = "WSPullPointSupport is false, and pull points work"
	// ClaimsPullPointSupport is the opposite mistake.
	ClaimsPullPointSupport Quirk = "WSPullPointSupport is true, and pull points fail"
	// EventSynchronizationRefused is Bosch's.
	EventSynchronizationRefused Quirk = "a subscription's SetSynchronizationPoint fails"
	// NeverSendsFalse is Reolink's. It holds for every event whose data is false.
	NeverSendsFalse Quirk = "events say true and never false"
)

// XML.
const (
	// UndeclaredPrefixInServices is Reolink's.
	UndeclaredPrefixInServices Quirk = "GetServices uses the prefix tad and does not declare it"
	// UndeclaredPrefixInFaults is known from python-zeep.
	UndeclaredPrefixInFaults Quirk = "faults use the prefix ter and do not declare it"
	// BadUTF8InDeviceInformation is known from Home Assistant.
	BadUTF8InDeviceInformation Quirk = "the device information is not UTF-8"
	// BadXMLInDeviceInformation is known from Home Assistant.
	BadXMLInDeviceInformation Quirk = "the device information is not well formed"
	// ImpossibleEventTimes is known from python-onvif-zeep-async.
	ImpossibleEventTimes Quirk = "events and pulls are dated 00:61:16"
	// StatusDated1970 is in the recorded replies of PTZ cameras.
	StatusDated1970 Quirk = "the PTZ status is dated 1970"
)

// PTZ and relays.
const (
	// MoveStatusNeverChanges is that of some Hikvision cameras.
	MoveStatusNeverChanges Quirk = "MoveStatus is always IDLE"
	// NoMoveStatus is known from Frigate.
	NoMoveStatus Quirk = "the PTZ status has no MoveStatus"
	// IgnoresFOVMoves is one Uniview's.
	IgnoresFOVMoves Quirk = "moves in the FOV space are accepted and ignored"
	// PositionOutOfRange is in the recorded replies of PTZ cameras.
	PositionOutOfRange Quirk = "the position is always 32768"
	// PTZTimeout1s and the next three are in the recorded replies. Without them the timeout is 10 s.
	PTZTimeout1s   Quirk = "DefaultPTZTimeout is 1 s"
	PTZTimeout30s  Quirk = "DefaultPTZTimeout is 30 s"
	PTZTimeout60s  Quirk = "DefaultPTZTimeout is 60 s"
	PTZTimeout300s Quirk = "DefaultPTZTimeout is 300 s"
	// IgnoresMoveOnAllAxes is one Sony's.
	IgnoresMoveOnAllAxes Quirk = "a move with both PanTilt and Zoom is accepted and ignored"
	// RelaysOnDeviceOnly is that of cameras that list DeviceIO for their inputs.
	RelaysOnDeviceOnly Quirk = "only the device service has the relays"
	// RelaysOnDeviceIOOnly is onvif_simple_server's.
	RelaysOnDeviceIOOnly Quirk = "only DeviceIO has the relays"
)

// Quirks returns all of them. Some contradict each other.
func Quirks() []Quirk {
	return []Quirk{
		ClockAnHourOff, ClockReportedAnHourOff, ClockNeedsLogin, ClockNeedsLoginInHTML, ClockHasNoTime, TimestampMustMatchToken,
		DigestOnly, TokenOnly, TwoDigestChallenges, DigestOffersAuthInt, RepeatsSecurityHeader, FaultsRepeatLogin,
		InnerServiceAddresses, InnerStreamAddresses, SubscriptionsOnOtherPorts, PortTwice, NoHostInAddresses, OnePathForAllServices,
		VendorServices, BrokenMedia2, NoGetServices,
		SubscriptionInReferenceParameters, OnePullPoint, TwoPullPoints, NeedsInitialTerminationTime, ClosesLongPulls, PullsReturnAtOnce,
		PullDoesNotExtendLife, RenewRefused, RenewRepeatsFirstTerminationTime, RenewReturnsNow, RefusesZoneOffset, RefusesDurations,
		RenewNeedsMessageID, DeniesPullPointSupport, ClaimsPullPointSupport, EventSynchronizationRefused, NeverSendsFalse,
		UndeclaredPrefixInServices, UndeclaredPrefixInFaults, BadUTF8InDeviceInformation, BadXMLInDeviceInformation, ImpossibleEventTimes,
		StatusDated1970,
		MoveStatusNeverChanges, NoMoveStatus, IgnoresFOVMoves, PositionOutOfRange, PTZTimeout1s, PTZTimeout30s, PTZTimeout60s,
		PTZTimeout300s, IgnoresMoveOnAllAxes, RelaysOnDeviceOnly, RelaysOnDeviceIOOnly,
	}
}
