package v1

// Monitoring says how Prometheus finds the pods. They serve /metrics whatever it says.
type Monitoring struct {
	// PodMonitor has the operator keep a PodMonitor of the cluster's name, for the Prometheus Operator.
	// +optional
	PodMonitor bool `json:"podMonitor,omitempty"`

	// PodMonitorMetadata is added to that, for a Prometheus that selects PodMonitors by a label.
	// +optional
	PodMonitorMetadata Metadata `json:"podMonitorMetadata,omitzero"`
}
