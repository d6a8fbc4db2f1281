package lab

import (
	"net/http"
	"time"

	"github.com/google/go-containerregistry/pkg/registry"
)

// Registry is the lab's image registry, on the control host. It speaks plain HTTP, and forgets its images
// when that host loses power.
const Registry = hostNet + ".1:5000"

// ServeRegistry runs that registry.
func (*Lab) ServeRegistry() error {
	server := &http.Server{Addr: Registry, Handler: registry.New(), ReadHeaderTimeout: time.Minute}
	return server.ListenAndServe()
}
