package webhooks

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"

	"gomodules.xyz/jsonpatch/v2"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// defaulter fixes the image into the spec, and fills in the sizes, whose defaults depend on the mode. It patches
// only those fields: a typed defaulter would also respell the user's "1m" and "0.5", which a GitOps tool sees as drift.
type defaulter struct {
	decoder admission.Decoder
	image   string
}

func (d defaulter) Handle(_ context.Context, request admission.Request) admission.Response {
	var cluster, old redisv1.RedisCluster
	// The CRD's rules run after this, and say better than a decoder what is wrong with a field.
	if d.decoder.Decode(request, &cluster) != nil {
		return admission.Allowed("")
	}
	if len(request.OldObject.Raw) > 0 {
		if err := d.decoder.DecodeRaw(request.OldObject, &old); err != nil {
			return admission.Errored(http.StatusBadRequest, err)
		}
	}
	// A zero that the user has typed is for the CRD's rules to refuse.
	var given struct {
		Spec struct{ Instances, Shards *int32 }
	}
	if err := json.Unmarshal(request.Object.Raw, &given); err != nil {
		return admission.Errored(http.StatusBadRequest, err)
	}
	var patches []jsonpatch.Operation
	spec, sharded := &cluster.Spec, cluster.Spec.Mode == redisv1.ModeCluster
	if spec.ImageName == "" {
		patches = append(patches, jsonpatch.NewOperation("add", "/spec/imageName", cmp.Or(old.Spec.ImageName, d.image)))
	}
	if !sharded && given.Spec.Instances == nil {
		patches = append(patches, jsonpatch.NewOperation("add", "/spec/instances", spec.Size()))
	}
	if sharded && given.Spec.Shards == nil {
		patches = append(patches, jsonpatch.NewOperation("add", "/spec/shards", spec.Sharding().Shards))
	}
	if sharded && spec.ReplicasPerShard == nil {
		patches = append(patches, jsonpatch.NewOperation("add", "/spec/replicasPerShard", spec.Sharding().Replicas))
	}
	return admission.Patched("", patches...)
}
