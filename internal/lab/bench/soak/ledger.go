package soak

import (
	"strconv"
	"strings"
	"sync"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/client"
)

// The rules whose events are counted.
const (
	alarmName, counterName, domeAlarmName = "Door", "Visitors", "Fence"
	lineName, zoneName                    = "Gate", "Yard"
)

// A kind is a sort of event that is counted.
type kind int

const (
	ownAlarms kind = iota
	domeAlarms
	zoneAlarms
	crossings
	ownCounts
	lineCounts
	kinds
)

func (k kind) String() string {
	return [...]string{"cameras' alarms", "domes' ONVIF alarms", "alarms of the bridge's zones", "crossings of its lines", "cameras' counts", "lines' counts"}[k]
}

// An account is what a subscriber has had of one kind.
type account struct {
	received, duplicates int64
	isOn                 bool
	// last is the highest count so far, or the last object to cross.
	last int
}

// A ledger keeps the accounts of one subscription.
type ledger struct {
	mutex    sync.Mutex
	accounts [kinds]account
}

func (l *ledger) receive(e *client.Event) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	topic := strings.TrimSpace(e.Topic)
	switch topic[strings.LastIndex(topic, "/")+1:] + " " + e.Item("Rule") {
	case "ObjectsInside " + alarmName:
		l.accounts[ownAlarms].takeState(e)
	case "ObjectsInside " + domeAlarmName:
		l.accounts[domeAlarms].takeState(e)
	case "ObjectsInside " + zoneName:
		l.accounts[zoneAlarms].takeState(e)
	case "Crossed " + lineName:
		l.accounts[crossings].takeCrossing(e)
	case "Counter " + counterName:
		l.accounts[ownCounts].takeCount(e)
	case "Counter " + lineName:
		l.accounts[lineCounts].takeCount(e)
	}
}

// takeState counts only a Changed as a start, since that is what a VMS acts on.
func (a *account) takeState(e *client.Event) {
	isOn := e.Item("IsInside") == "true" && e.Message.Operation != "Deleted"
	switch {
	case !isOn || e.Message.Operation != "Changed":
	case a.isOn:
		a.duplicates++
	default:
		a.received++
	}
	a.isOn = isOn
}

func (a *account) takeCrossing(e *client.Event) {
	id, _ := strconv.Atoi(e.Item("ObjectId")) // Without one it is 0, and so a duplicate.
	if id == a.last {
		a.duplicates++
	} else {
		a.received++
	}
	a.last = id
}

// takeCount lets a restart repeat the count as Initialized. A count that skips a number has received one too few.
func (a *account) takeCount(e *client.Event) {
	count, _ := strconv.Atoi(e.Item("Count")) // A Deleted may have none.
	if count > a.last {
		a.received++
		a.last = count
	} else if e.Message.Operation == "Changed" {
		a.duplicates++
	}
}

func (l *ledger) account(k kind) account {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.accounts[k]
}
