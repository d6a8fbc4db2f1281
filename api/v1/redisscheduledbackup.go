package v1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// RedisScheduledBackup makes RedisBackups on a schedule, and deletes the oldest. They outlive it.
//
// +kubebuilder:object:root=true
// +kubebuilder:resource:categories=redis
// +kubebuilder:subresource:status
// +kubebuilder:printcolumn:name="Cluster",type=string,JSONPath=`.spec.clusterName`
// +kubebuilder:printcolumn:name="Schedule",type=string,JSONPath=`.spec.schedule`
// +kubebuilder:printcolumn:name="Suspend",type=boolean,JSONPath=`.spec.suspend`
// +kubebuilder:printcolumn:name="Last",type=date,JSONPath=`.status.lastScheduleTime`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
// +kubebuilder:validation:XValidation:rule="size(self.metadata.name) <= 63",message="metadata.name must have at most 63 characters: its backups have it as a label"
type RedisScheduledBackup struct {
	metav1.TypeMeta `json:",inline"`
	// +optional
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec RedisScheduledBackupSpec `json:"spec"`
	// +optional
	Status RedisScheduledBackupStatus `json:"status,omitzero"`
}

// RedisScheduledBackupList is a list of RedisScheduledBackups.
//
// +kubebuilder:object:root=true
type RedisScheduledBackupList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`
	Items           []RedisScheduledBackup `json:"items"`
}

// RedisScheduledBackupSpec is the backups that are asked for.
type RedisScheduledBackupSpec struct {
	BackupSettings `json:",inline"`

	// DeletionPolicy is that of its backups. Unset, it is Retain, except that the history limits do delete the files.
	// +optional
	DeletionPolicy RetentionPolicy `json:"deletionPolicy,omitempty"`

	// Schedule has the five fields of cron, or is a word such as @daily, or @every and a duration.
	// +kubebuilder:validation:MaxLength=256
	Schedule string `json:"schedule"`

	// TimeZone is the schedule's, such as Europe/Paris.
	// +kubebuilder:default=UTC
	// +kubebuilder:validation:MaxLength=64
	// +optional
	TimeZone string `json:"timeZone,omitempty"`

	// Suspend stops it making backups.
	// +kubebuilder:default=false
	// +optional
	Suspend bool `json:"suspend,omitempty"`

	// SuccessfulBackupsHistoryLimit is the number of completed backups to keep.
	// +kubebuilder:default=3
	// +kubebuilder:validation:Minimum=1
	// +optional
	SuccessfulBackupsHistoryLimit int32 `json:"successfulBackupsHistoryLimit,omitempty"`

	// FailedBackupsHistoryLimit is the number of failed ones to keep.
	// +kubebuilder:default=3
	// +kubebuilder:validation:Minimum=0
	// +optional
	FailedBackupsHistoryLimit *int32 `json:"failedBackupsHistoryLimit,omitempty"`
}

// RedisScheduledBackupStatus is what the schedule has done, and will do.
type RedisScheduledBackupStatus struct {
	// LastScheduleTime is the time that the last backup was made for.
	// +optional
	LastScheduleTime *metav1.Time `json:"lastScheduleTime,omitempty"`
	// NextScheduleTime is when the next is due. It is unset while suspended.
	// +optional
	NextScheduleTime *metav1.Time `json:"nextScheduleTime,omitempty"`
	// LastBackupName names the last RedisBackup that it has made.
	// +optional
	LastBackupName string `json:"lastBackupName,omitempty"`

	// Error says why the schedule cannot be followed.
	// +optional
	Error string `json:"error,omitempty"`
}
