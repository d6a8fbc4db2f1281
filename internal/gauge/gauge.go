// Package gauge exports figures that are worked out afresh at each scrape, so that none outlives what it describes.
package gauge

import "github.com/prometheus/client_golang/prometheus"

// New describes a gauge.
func New(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc(name, help, labels, nil)
}

// Setter gives a gauge a value, for one scrape.
type Setter func(gauge *prometheus.Desc, value float64, labels ...string)

// Collector is a prometheus.Collector that calls a function at each scrape.
type Collector func(Setter)

// Describe announces nothing, as which gauges there are changes.
func (Collector) Describe(chan<- *prometheus.Desc) {}

// Collect calls the function.
func (c Collector) Collect(out chan<- prometheus.Metric) {
	c(func(gauge *prometheus.Desc, value float64, labels ...string) {
		metric, err := prometheus.NewConstMetric(gauge, prometheus.GaugeValue, value, labels...)
		if err != nil {
			metric = prometheus.NewInvalidMetric(gauge, err)
		}
		out <- metric
	})
}

// If is 1 for true, and 0 for false.
func If(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
