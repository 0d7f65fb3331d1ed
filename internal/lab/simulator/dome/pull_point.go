package dome

import (
	"net"
	"strings"
	"time"

	"github.com/onvif-bridge/onvif-bridge/internal/lab/simulator/dome/soap"
)

const (
	// longestQueue is how many events may wait. With more, the subscription ends, so that its client knows.
	longestQueue = 10000
	// closedPullTime is when ClosesLongPulls hangs up.
	closedPullTime = 10 * time.Second
)

type pullPoint struct {
	id     string
	filter topicFilter
	queue  []string
	// life is what the client last asked for. A pull grants it again.
	life                time.Duration
	expiry, firstExpiry time.Time
	// changed is closed and replaced to wake the pulls that wait.
	changed chan struct{}
	// port is where it is served. listener is set if that is a port of its own.
	port     int
	listener net.Listener
}

// Subscriptions returns the number of live pull points.
func (d *Dome) Subscriptions() int {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.expirePullPoints()
	return len(d.pullPoints)
}

// ForgetSubscriptions ends all pull points, as a restart does.
func (d *Dome) ForgetSubscriptions() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	for _, p := range d.pullPoints {
		d.endPullPoint(p)
	}
}

func (d *Dome) expirePullPoints() {
	for _, p := range d.pullPoints {
		if !time.Now().Before(p.expiry) || len(p.queue) > longestQueue {
			d.endPullPoint(p)
		}
	}
}

func (d *Dome) endPullPoint(p *pullPoint) {
	delete(d.pullPoints, p.id)
	p.wake()
	if p.listener != nil {
		p.listener.Close()
	}
}

func (p *pullPoint) notify(notifications ...notification) {
	for _, n := range notifications {
		if p.filter.passes(n.topic) {
			p.queue = append(p.queue, n.xml)
		}
	}
	p.wake()
}

func (p *pullPoint) wake() {
	close(p.changed)
	p.changed = make(chan struct{})
}

func (d *Dome) pullMessages(r *request, p *pullPoint) (string, *soap.Fault) {
	timeout, isDuration := soap.ParseDuration(soap.Text(r.body, "Timeout"))
	limit, isLimit := soap.Range{Min: 1, Max: 1 << 31}.Parse(soap.Text(r.body, "MessageLimit"))
	if !isDuration || !isLimit {
		return "", soap.Missing("Timeout or MessageLimit")
	}
	if d.has(PullsReturnAtOnce) {
		timeout = 0
	}
	hangsUp := d.has(ClosesLongPulls) && timeout >= closedPullTime
	if hangsUp {
		timeout = closedPullTime
	}
	deadline := time.Now().Add(timeout)
	if extended := deadline.Add(p.life); extended.After(p.expiry) && !d.has(PullDoesNotExtendLife) {
		p.expiry = extended
	}
	for len(p.queue) == 0 && time.Now().Before(deadline) {
		d.await(r, p, min(time.Until(deadline), time.Until(p.expiry)))
		d.expirePullPoints()
		if d.pullPoints[p.id] == nil {
			return "", d.unknownSubscription()
		}
		// The events stay for the next pull of a client that has gone.
		if r.http.Context().Err() != nil {
			r.hangUp = true
			return "", nil
		}
	}
	r.hangUp = hangsUp && len(p.queue) == 0
	count := int(min(limit, float64(len(p.queue))))
	messages := strings.Join(p.queue[:count], "")
	p.queue = p.queue[count:]
	return soap.Tag("tev:CurrentTime", d.eventTime()) + soap.Tag("tev:TerminationTime", soap.FormatTime(p.expiry.Add(d.clockShift))) + messages, nil
}

// await lets go of the mutex until a pull point changes, the client goes or the time is up.
func (d *Dome) await(r *request, p *pullPoint, longest time.Duration) {
	changed := p.changed
	d.mutex.Unlock()
	defer d.mutex.Lock()
	select {
	case <-changed:
	case <-r.http.Context().Done():
	case <-time.After(longest):
	}
}
