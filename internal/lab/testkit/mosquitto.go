package testkit

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
)

// A Mosquitto is Debian's MQTT broker, on loopback, with its own clients. The user is admin.
type Mosquitto struct {
	// URL has no credentials.
	URL                    string
	port, config, password string
	// Stop kills the broker, which forgets all.
	Stop func()
}

// NewMosquitto starts a broker that lasts until the test ends.
func NewMosquitto(tb testing.TB, password string) *Mosquitto {
	tb.Helper()
	listener := Listen(tb)
	listener.Close()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	users := WriteFile(tb, "users", nil)
	Run(tb, nil, Tool(tb, "mosquitto_passwd"), "-b", users, "admin", password)
	m := &Mosquitto{URL: "mqtt://127.0.0.1:" + port, port: port, password: password, config: WriteFile(tb, "mosquitto.conf",
		fmt.Appendf(nil, "listener %s 127.0.0.1\npassword_file %s\nuser root\nmax_queued_messages 0\n", port, users))}
	m.Start(tb)
	return m
}

func background(tb testing.TB, cmd *exec.Cmd) (stop func()) {
	tb.Helper()
	Check(cmd.Start())
	stop = sync.OnceFunc(func() {
		Check(cmd.Process.Kill())
		_ = cmd.Wait() // It was killed.
	})
	tb.Cleanup(stop)
	return stop
}

// Start starts a broker that has been stopped.
func (m *Mosquitto) Start(tb testing.TB) {
	tb.Helper()
	program := "/usr/sbin/mosquitto" // It is not on a user's path.
	if _, err := os.Stat(program); err != nil {
		program = Tool(tb, "mosquitto")
	}
	var log Buffer
	cmd := exec.CommandContext(tb.Context(), program, "-c", m.config)
	cmd.Stderr = &log
	cmd.Cancel = nil
	m.Stop = background(tb, cmd)
	log.Await(tb, " running")
}

func (m *Mosquitto) arguments(more ...string) []string {
	return append([]string{"-h", "127.0.0.1", "-p", m.port, "-u", "admin", "-P", m.password, "-q", "1"}, more...)
}

// Publish sends a message.
func (m *Mosquitto) Publish(tb testing.TB, topic, payload string, flags ...string) {
	tb.Helper()
	Run(tb, []byte(payload), Tool(tb, "mosquitto_pub"), m.arguments(append(flags, "-t", topic, "-s")...)...)
}

// A Publication is a message as a subscriber gets it.
type Publication struct {
	Topic, Payload string
	// Retain is 1 for a message that the broker had kept.
	Retain int
}

// Subscribe returns a function that waits for a message whose topic and payload hold the
// given texts, and returns all of that topic so far.
func (m *Mosquitto) Subscribe(tb testing.TB) func(topic, payload string) []Publication {
	tb.Helper()
	var out Buffer
	cmd := exec.CommandContext(tb.Context(), Tool(tb, "mosquitto_sub"), m.arguments("-t", "#", "-F", "%j")...)
	cmd.Stdout = &out
	cmd.Cancel = nil
	background(tb, cmd)
	await := func(topic, payload string) (got []Publication) {
		tb.Helper()
		Eventually(tb, "a message with "+topic+" and "+payload, func() bool {
			got = nil
			for lines := bufio.NewScanner(strings.NewReader(out.String())); lines.Scan(); {
				if p := (Publication{}); json.Unmarshal(lines.Bytes(), &p) == nil && strings.Contains(p.Topic, topic) {
					got = append(got, p)
				}
			}
			return slices.ContainsFunc(got, func(p Publication) bool {
				return strings.Contains(p.Payload, payload) && (payload == "") == (p.Payload == "")
			})
		})
		return got
	}
	m.Publish(tb, "subscribed", "yes", "-r")
	await("subscribed", "yes")
	return await
}
