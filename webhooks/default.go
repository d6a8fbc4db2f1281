package webhooks

import (
	"cmp"
	"context"
	"net/http"

	"gomodules.xyz/jsonpatch/v2"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// defaulter fixes the image into the spec. It patches that one field: a typed defaulter would also
// respell the user's "1m" and "0.5", which a GitOps tool sees as drift.
type defaulter struct {
	decoder admission.Decoder
	image   string
}

func (d defaulter) Handle(_ context.Context, request admission.Request) admission.Response {
	var cluster, old redisv1.RedisCluster
	// The CRD's rules run after this, and say better than a decoder what is wrong with a field.
	if d.decoder.Decode(request, &cluster) != nil || cluster.Spec.ImageName != "" {
		return admission.Allowed("")
	}
	if len(request.OldObject.Raw) > 0 {
		if err := d.decoder.DecodeRaw(request.OldObject, &old); err != nil {
			return admission.Errored(http.StatusBadRequest, err)
		}
	}
	return admission.Patched("", jsonpatch.NewOperation("add", "/spec/imageName", cmp.Or(old.Spec.ImageName, d.image)))
}
