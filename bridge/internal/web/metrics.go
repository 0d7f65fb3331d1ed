package web

import (
	"net/http"
	"slices"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/onvif-bridge/onvif-bridge/internal/rules"
)

func metricsHandler(bridge Bridge, version string) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		prometheus.CollectorFunc(func(out chan<- prometheus.Metric) {
			status := bridge.Status("")
			metricWriter(out).gauge("info", "The bridge's version.", 1, prometheus.Labels{"version": version})
			metricWriter(out).gauge("config_current", "0 if the file has been changed and could not be loaded.", one(status.ReloadError == ""), nil)
			for i := range status.Cameras {
				metricWriter(out).camera(&status.Cameras[i])
				metricWriter(out).ruleCounts(status.Cameras[i].Name, bridge.RuleSet(status.Cameras[i].Name))
			}
		}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

type metricWriter chan<- prometheus.Metric

func (w metricWriter) camera(c *Camera) {
	camera := prometheus.Labels{"camera": c.Name}
	w.gauge("camera_up", "1 if all the camera's sources deliver.", one(c.Health == Healthy), camera)
	w.gauge("readers", "RTSP sessions that are playing.", c.Readers, camera)
	w.gauge("subscribers", "Event subscriptions, MQTT brokers included.", c.Subscribers, camera)
	w.gauge("video_bytes_per_second", "The main stream's rate over the last ten seconds.", c.BitRates.Video/8, camera)
	w.gauge("metadata_bytes_per_second", "The estimated rate of the XML for one reader, over the last ten seconds.", c.BitRates.Metadata/8, camera)
	w.counter("video_frames_total", "Frames of the main stream.", c.Counts.VideoFrames, camera)
	w.counter("metadata_frames_total", "Frames of metadata decoded.", c.Counts.MetadataFrames, camera)
	w.counter("events_total", "ONVIF events made.", c.Counts.Events, camera)
	w.counter("damaged_records_total", "Records skipped as damaged or over a limit.", c.Counts.Damaged, camera)
	w.counter("dropped_frames_total", "Frames and documents that slow readers have lost.", c.Counts.Dropped, camera)
	w.counter("lost_events_total", "Events that did not reach a subscriber.", c.Counts.LostEvents, camera)
	w.counter("source_losses_total", "Connections to a source that were lost.", c.Counts.Reconnects, camera)
	w.counter("restarts_total", "Restarts of the pipeline after a panic.", c.Counts.Restarts, camera)
	for _, source := range c.Sources {
		w.gauge("source_up", "1 if the source delivers.", one(source.Up), prometheus.Labels{"camera": c.Name, "source": source.Key})
	}
	if c.Device != nil {
		w.counter("device_calls_total", "Calls that clients have made to the camera behind the bridge.", c.Device.Calls, camera)
		w.counter("device_lost_calls_total", "Those of them that the camera has not answered.", c.Device.LostCalls, camera)
	}
	for _, broker := range c.Brokers {
		w.gauge("broker_up", "1 if the MQTT broker is connected.", one(broker.Up), prometheus.Labels{"camera": c.Name, "broker": broker.Address})
	}
}

func (w metricWriter) ruleCounts(camera string, set RuleSet) {
	if set == nil { // A reload has just removed the camera.
		return
	}
	configured, stored, states := set.Rules()
	all := slices.Concat(configured, stored)
	for _, state := range states {
		if slices.ContainsFunc(all, func(r rules.Rule) bool { return r.Name == state.Name && r.Type.Counts() }) {
			w.gauge("counted_objects", "The count of a line of the bridge's own.", int(state.Count), prometheus.Labels{"camera": camera, "rule": state.Name})
		}
	}
}

func (w metricWriter) gauge(name, help string, value int, labels prometheus.Labels) {
	w <- prometheus.MustNewConstMetric(prometheus.NewDesc("onvif_bridge_"+name, help, nil, labels), prometheus.GaugeValue, float64(value))
}

func (w metricWriter) counter(name, help string, value uint64, labels prometheus.Labels) {
	w <- prometheus.MustNewConstMetric(prometheus.NewDesc("onvif_bridge_"+name, help, nil, labels), prometheus.CounterValue, float64(value))
}

func one(b bool) int {
	if b {
		return 1
	}
	return 0
}
