package instanceapi

import "time"

// Archive is what an archiver reports of one shard's archive. Its times are zero until they are known.
type Archive struct {
	// Path is that of the archive that it writes to.
	Path string `json:"path"`
	// First and Last are the ends of the time that can be restored.
	First time.Time `json:"first,omitzero"`
	Last  time.Time `json:"last,omitzero"`
	// GapFrom and GapTo are the restorable moments around the latest gap. The latter is zero while that is open.
	GapFrom time.Time `json:"gapFrom,omitzero"`
	GapTo   time.Time `json:"gapTo,omitzero"`
	// Restorable says that what it archives now can be restored, as there is a base for it.
	Restorable bool `json:"restorable,omitempty"`
	// Failure is why it archives nothing now. Warning is what fails besides, such as the deletion of old files.
	Failure string `json:"failure,omitempty"`
	Warning string `json:"warning,omitempty"`
}
