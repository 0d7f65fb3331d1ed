package dome_test

import (
	"bytes"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/beevik/etree"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome"
	"github.com/onvif-bridge/onvif-bridge/internal/lab/testkit"
)

// signs say for each quirk whether a dome shows it.
type signs map[dome.Quirk]func(client) bool

func TestEachQuirkShowsOnlyWhenItIsOn(t *testing.T) {
	tested := 0
	for _, group := range []signs{loginSigns(), addressSigns(), pullPointSigns(), controlSigns()} {
		for quirk, shows := range group {
			tested++
			t.Run(string(quirk), func(t *testing.T) {
				for _, quirks := range [][]dome.Quirk{nil, {quirk}} {
					check := func(t *testing.T, c client) { testkit.Equal(t, "it shows", shows(c), quirks != nil) }
					if quirk == dome.SubscriptionsOnOtherPorts || quirk == dome.InnerServiceAddresses {
						check(t, start(t, dome.Options{Quirks: quirks}))
					} else {
						onFakeClock(t, dome.Options{Quirks: quirks}, check)
					}
				}
			})
		}
	}
	testkit.Equal(t, "quirks with a test", tested, len(dome.Quirks()))
}

func fails(operation string, arguments ...string) func(client) bool {
	return func(c client) bool { return !c.works(operation, arguments...) }
}

func says(text, operation string, arguments ...string) func(client) bool {
	return func(c client) bool { return bytes.Contains(c.try(operation, arguments...).Body, []byte(text)) }
}

func loginSigns() signs {
	const clock, users = "tds:GetSystemDateAndTime", "tds:GetUsers"
	challenges := func(c client) []string { return c.withoutLogin().try(users).Header.Values("WWW-Authenticate") }
	takesDigest := func(c client) bool {
		c.soap.HTTP = digestOver(c.soap.HTTP.Transport, password)
		return c.withoutLogin().works(users)
	}
	// The fake clock starts at midnight.
	isAhead := says("<tt:Hour>1<", clock)
	return signs{
		dome.ClockAnHourOff: func(c client) bool {
			refused := !c.works(users)
			c.signedAhead = time.Hour
			return isAhead(c) && refused && c.works(users)
		},
		dome.ClockReportedAnHourOff: func(c client) bool { return isAhead(c) && c.works(users) },
		dome.ClockNeedsLogin:        func(c client) bool { return !c.withoutLogin().works(clock) && c.works(clock) },
		dome.ClockNeedsLoginInHTML:  func(c client) bool { return says("<html>", clock)(c.withoutLogin()) && c.works(clock) },
		dome.ClockHasNoTime:         func(c client) bool { return c.call(clock).Text("Hour") == "" },
		dome.TimestampMustMatchToken: func(c client) bool {
			stamp := element("Timestamp", element("Created", time.Now().Add(time.Second).Format(time.RFC3339)))
			token := strings.Replace(testkit.Token("admin", password, time.Now()), "<UsernameToken>", stamp+"<UsernameToken>", 1)
			return !c.withoutLogin().withHeader(token).works(users) && c.works(users)
		},
		dome.DigestOnly:            func(c client) bool { return !c.works(users) && takesDigest(c) },
		dome.TokenOnly:             func(c client) bool { return c.works(users) && !takesDigest(c) },
		dome.TwoDigestChallenges:   func(c client) bool { return len(challenges(c)) == 2 && takesDigest(c) },
		dome.DigestOffersAuthInt:   func(c client) bool { return strings.Contains(challenges(c)[0], `"auth,auth-int"`) && takesDigest(c) },
		dome.RepeatsSecurityHeader: func(c client) bool { return c.call(users).Text("Header/Security/UsernameToken/Nonce") != "" },
		dome.FaultsRepeatLogin:     says(password, "tptz:Stop"),
	}
}

func addressSigns() signs {
	const services, information = "tds:GetServices", "tds:GetDeviceInformation"
	return signs{
		dome.InnerServiceAddresses: says("<tds:XAddr>http://192.0.2.", services),
		dome.InnerStreamAddresses:  says("rtsp://192.0.2.", "trt:GetStreamUri", mainProfile),
		dome.SubscriptionsOnOtherPorts: func(c client) bool {
			subscription := c.subscribe()
			onMainPort := c.withURL(c.base + testkit.Must(url.Parse(subscription.url)).RequestURI())
			return len(subscription.pull()) > 0 && !onMainPort.works("wsnt:Renew") && subscription.works("wsnt:Unsubscribe")
		},
		dome.PortTwice:         says(":80:80/", "tev:CreatePullPointSubscription"),
		dome.NoHostInAddresses: says("http:///onvif/", services),
		dome.OnePathForAllServices: func(c client) bool {
			return c.withURL(c.call("tds:GetCapabilities").Text("Media/XAddr")).works("tptz:GetNodes")
		},
		dome.VendorServices:             says("www.example.com/ver20/ptz/wsdl", services),
		dome.BrokenMedia2:               fails("tr2:GetProfiles"),
		dome.NoGetServices:              fails(services),
		dome.UndeclaredPrefixInServices: says("<tad:", services),
		dome.UndeclaredPrefixInFaults:   func(c client) bool { return !says("xmlns:ter", "tptz:Stop")(c) },
		dome.BadUTF8InDeviceInformation: says("\xC7", information),
		dome.BadXMLInDeviceInformation:  func(c client) bool { return etree.NewDocument().ReadFromBytes(c.call(information).Body) != nil },
	}
}

func pullPointSigns() signs {
	const create = "tev:CreatePullPointSubscription"
	allows := func(count int) func(client) bool {
		return func(c client) bool {
			for range count {
				c.subscribe()
			}
			return !c.works(create)
		}
	}
	renewalEnds := func(at string) func(client) bool {
		return func(c client) bool {
			stated := c.subscribe().call("wsnt:Renew", element("TerminationTime", "PT1H")).Text("TerminationTime")
			time.Sleep(30 * time.Minute)
			return strings.Contains(stated, at) && c.Subscriptions() == 1
		}
	}
	emptyPull := func(c client, timeout string) int {
		subscription := c.subscribe()
		subscription.pull()
		return subscription.tryPull(timeout).Status
	}
	return signs{
		dome.SubscriptionInReferenceParameters: func(c client) bool {
			answer := c.call(create)
			subscription := c.withURL(answer.Text("Address"))
			header := `<x:SubscriptionId xmlns:x="http://www.example.com/dome/event" wsa:IsReferenceParameter="true">` +
				answer.Text("SubscriptionId") + "</x:SubscriptionId>"
			return !subscription.works("wsnt:Renew") && subscription.withHeader(header).works("wsnt:Renew")
		},
		dome.OnePullPoint:                allows(1),
		dome.TwoPullPoints:               allows(2),
		dome.NeedsInitialTerminationTime: fails(create),
		dome.ClosesLongPulls: func(c client) bool {
			return emptyPull(c, "PT9S") == http.StatusOK && emptyPull(c, "PT20S") == hungUp && c.Subscriptions() == 2
		},
		dome.PullsReturnAtOnce: func(c client) bool {
			before := time.Now()
			return emptyPull(c, "PT5S") == http.StatusOK && time.Since(before) == 0
		},
		dome.PullDoesNotExtendLife:            func(c client) bool { return emptyPull(c, "PT2M") != http.StatusOK },
		dome.RenewRefused:                     func(c client) bool { return !c.subscribe().works("wsnt:Renew") },
		dome.RenewRepeatsFirstTerminationTime: renewalEnds("T00:01:00"),
		dome.RenewReturnsNow:                  renewalEnds("T00:00:00"),
		dome.RefusesZoneOffset:                fails(create, element("InitialTerminationTime", "2000-01-01T01:00:00+00:00")),
		dome.RefusesDurations: func(c client) bool {
			return !c.works(create, element("InitialTerminationTime", "PT1M")) && c.works(create, element("InitialTerminationTime", "2000-01-01T01:00:00Z"))
		},
		dome.RenewNeedsMessageID: func(c client) bool {
			subscription := c.subscribe()
			return !subscription.works("wsnt:Renew") && subscription.withHeader(element("wsa:MessageID", "urn:1")).works("wsnt:Renew")
		},
		dome.DeniesPullPointSupport: func(c client) bool {
			return says("PullPointSupport>false", "tds:GetCapabilities")(c) && c.works(create)
		},
		dome.ClaimsPullPointSupport: func(c client) bool {
			return says("PullPointSupport>true", "tds:GetCapabilities")(c) && !c.works(create)
		},
		dome.EventSynchronizationRefused: func(c client) bool { return !c.subscribe().works("tev:SetSynchronizationPoint") },
		dome.NeverSendsFalse: func(c client) bool {
			subscription := c.subscribe()
			c.SetMotion(true)
			c.SetMotion(false)
			return slices.Equal(testkit.Values(subscription.pull(), "MotionAlarm", "State"), []string{"true"})
		},
		dome.ImpossibleEventTimes: func(c client) bool {
			return strings.Contains(c.subscribe().tryPull("PT1S").Text("Message/Message/@UtcTime"), "00:61:16")
		},
	}
}

func controlSigns() signs {
	ignores := func(operation, vector string) func(client) bool {
		return func(c client) bool { return c.works(operation, mainProfile, vector) && !c.IsMoving() }
	}
	stopsAfter := func(timeout time.Duration) func(client) bool {
		return func(c client) bool {
			c.call("tptz:ContinuousMove", mainProfile, element("Velocity", zoom(1)))
			time.Sleep(timeout - time.Millisecond)
			wasMoving := c.IsMoving()
			time.Sleep(time.Millisecond)
			return wasMoving && !c.IsMoving()
		}
	}
	switchesOnlyAt := func(service, other string) func(client) bool {
		return func(c client) bool {
			return len(c.withURL(c.base+paths[other]).call("tds:GetRelayOutputs").All("RelayOutputs")) == 0 &&
				c.withURL(c.base+paths[service]).works("tds:SetRelayOutputState", relayState(dome.GateRelay, "active"))
		}
	}
	return signs{
		dome.StatusDated1970: says(">1970-", "tptz:GetStatus", mainProfile),
		dome.MoveStatusNeverChanges: func(c client) bool {
			c.call("tptz:ContinuousMove", mainProfile, element("Velocity", zoom(1)))
			return c.IsMoving() && slices.Equal(c.moveStatus(), []string{"IDLE", "IDLE"})
		},
		dome.NoMoveStatus:         func(c client) bool { return len(c.moveStatus()) == 0 },
		dome.IgnoresFOVMoves:      ignores("tptz:RelativeMove", element("Translation", `<tt:PanTilt x="1" y="0" space="`+fovSpace+`"/>`)),
		dome.PositionOutOfRange:   says(`x="32768"`, "tptz:GetStatus", mainProfile),
		dome.PTZTimeout1s:         stopsAfter(time.Second),
		dome.PTZTimeout30s:        stopsAfter(30 * time.Second),
		dome.PTZTimeout60s:        stopsAfter(time.Minute),
		dome.PTZTimeout300s:       stopsAfter(5 * time.Minute),
		dome.IgnoresMoveOnAllAxes: ignores("tptz:ContinuousMove", element("Velocity", panTilt(1, 0), zoom(0))),
		dome.RelaysOnDeviceOnly:   switchesOnlyAt("tds", "tmd"),
		dome.RelaysOnDeviceIOOnly: switchesOnlyAt("tmd", "tds"),
	}
}
