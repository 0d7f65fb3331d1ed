package web

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

func metricsHandler(bridge Bridge, version string) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		prometheus.CollectorFunc(func(out chan<- prometheus.Metric) {
			status := bridge.Status("")
			sink(out).gauge("info", "The bridge's version.", 1, prometheus.Labels{"version": version})
			sink(out).gauge("config_current", "0 if the file has been changed and could not be loaded.", one(status.ReloadError == ""), nil)
			for i := range status.Cameras {
				sink(out).camera(&status.Cameras[i])
			}
		}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

type sink chan<- prometheus.Metric

func (s sink) camera(c *Camera) {
	camera := prometheus.Labels{"camera": c.Name}
	s.gauge("camera_up", "1 if all the camera's sources deliver.", one(c.Health == Healthy), camera)
	s.gauge("readers", "RTSP sessions that are playing.", c.Readers, camera)
	s.gauge("subscribers", "Event subscriptions, MQTT brokers included.", c.Subscribers, camera)
	s.counter("video_frames_total", "Frames of the main stream.", c.Counts.VideoFrames, camera)
	s.counter("metadata_frames_total", "Frames of metadata decoded.", c.Counts.MetadataFrames, camera)
	s.counter("events_total", "ONVIF events made.", c.Counts.Events, camera)
	s.counter("damaged_records_total", "Records skipped as damaged or over a limit.", c.Counts.Damaged, camera)
	s.counter("dropped_frames_total", "Frames and documents that slow readers have lost.", c.Counts.Dropped, camera)
	s.counter("lost_events_total", "Events that did not reach a subscriber.", c.Counts.LostEvents, camera)
	s.counter("source_losses_total", "Connections to a source that were lost.", c.Counts.Reconnects, camera)
	s.counter("restarts_total", "Restarts of the pipeline after a panic.", c.Counts.Restarts, camera)
	for _, source := range c.Sources {
		s.gauge("source_up", "1 if the source delivers.", one(source.Up), prometheus.Labels{"camera": c.Name, "source": source.Key})
	}
	for _, broker := range c.Brokers {
		s.gauge("broker_up", "1 if the MQTT broker is connected.", one(broker.Up), prometheus.Labels{"camera": c.Name, "broker": broker.Address})
	}
}

func (s sink) gauge(name, help string, value int, labels prometheus.Labels) {
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc("onvif_bridge_"+name, help, nil, labels), prometheus.GaugeValue, float64(value))
}

func (s sink) counter(name, help string, value uint64, labels prometheus.Labels) {
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc("onvif_bridge_"+name, help, nil, labels), prometheus.CounterValue, float64(value))
}

func one(b bool) int {
	if b {
		return 1
	}
	return 0
}
