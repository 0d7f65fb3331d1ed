package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/bench/client"
)

const (
	// The alarms take turns among alarmRules, so that each event shows its place in the order.
	alarmRules = 17
	// alarmsAhead keeps the source within what a subscription queues.
	alarmsAhead = 500
	// alarmPatience is how long the subscriber may hear nothing.
	alarmPatience = 10 * time.Second
)

// An alarmCheck expects each alarm's start and then its end.
type alarmCheck struct {
	events, misplaced atomic.Int64
	// underWay has an entry for each alarm that has been sent and has not ended.
	underWay chan struct{}
}

func (c *alarmCheck) receive(e *client.Event) {
	rule, isOurs := strings.CutPrefix(e.Item("Rule"), "Alarm")
	if !isOurs || e.Message.Operation != "Changed" {
		return
	}
	place := int(c.events.Add(1) - 1)
	isStart := e.Item("IsInside") == "true"
	if rule != strconv.Itoa(place/2%alarmRules) || isStart != (place%2 == 0) {
		c.misplaced.Add(1)
	}
	if !isStart {
		select {
		case <-c.underWay:
		default: // It is one too many, and has been counted.
		}
	}
}

// send returns when every alarm has ended, or none has for too long.
func (c *alarmCheck) send(source net.Conn, total int) error {
	const record = `{"states": [{"type": "field", "name": "Alarm%d", "active": %t}]}` + "\n"
	for n := range total + alarmsAhead {
		select {
		case c.underWay <- struct{}{}:
		case <-time.After(alarmPatience):
			return nil
		}
		if n >= total {
			continue // Once the channel is full of these, all real ones have left it.
		}
		if _, err := fmt.Fprintf(source, record+record, n%alarmRules, true, n%alarmRules, false); err != nil {
			return err
		}
	}
	return nil
}

// measureAlarms is one round, since it is long.
func measureAlarms(s settings) error {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return err
	}
	defer listener.Close()
	check := &alarmCheck{underWay: make(chan struct{}, alarmsAhead)}
	consumer, err := client.NewConsumer(check.receive)
	if err != nil {
		return err
	}
	defer consumer.Close()
	process, err := startBridge(s, withUser+fmt.Sprintf("cameras: [{name: alarms, format: json, metadata: 'tcp://%s', onvif: '127.0.0.1:0'}]", listener.Addr()))
	if err != nil {
		return err
	}
	defer process.Stop()
	errDeadline := listener.SetDeadline(time.Now().Add(alarmPatience))
	source, err := listener.Accept()
	if err != nil {
		return errors.Join(err, errDeadline)
	}
	defer source.Close()
	device := client.New(process.Cameras[0].ONVIF, user, password)
	defer device.Close()
	if _, err := device.Subscribe(context.Background(), consumer.URL); err != nil {
		return err
	}

	errProfile := process.Profile(s.profileOf("alarms"))
	before, errBefore := process.Usage()
	start := time.Now()
	errSend := check.send(source, s.alarms)
	took := time.Since(start)
	after, errAfter := process.Usage()
	if err := cmp.Or(errProfile, errBefore, errSend, errAfter); err != nil {
		return err
	}
	time.Sleep(time.Second) // An event too many would come now.
	events, misplaced, cpu := check.events.Load(), check.misplaced.Load(), after.CPU-before.CPU
	if events != 2*int64(s.alarms) || misplaced > 0 {
		return fmt.Errorf("%d events were sent and %d arrived, %d of them out of place", 2*s.alarms, events, misplaced)
	}
	measured := fmt.Sprintf("%.1f s; CPU %.1f s, %s an event; %.0f MB; each start and end once and in order",
		took.Seconds(), cpu.Seconds(), (cpu / time.Duration(events)).Round(time.Microsecond), after.Peak)
	report("alarms", fmt.Sprint(s.alarms, " alarms to a pushed subscriber"), measured, "", true)
	return nil
}
