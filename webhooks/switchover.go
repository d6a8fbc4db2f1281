package webhooks

import (
	"context"

	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	redisv1 "github.com/redisoperator/redis-operator/api/v1"
)

// switchoverWarner only warns, so a switchover goes ahead while the webhooks are down. Its rules are all CEL.
type switchoverWarner struct{}

func (switchoverWarner) ValidateCreate(_ context.Context, request *redisv1.RedisSwitchover) (warnings admission.Warnings, _ error) {
	switch request.Spec.Mode {
	case redisv1.SwitchoverForce:
		warnings = append(warnings, "spec.mode Force may lose acknowledged writes: those that the target lacks at the timeout")
	case redisv1.SwitchoverTakeover:
		warnings = append(warnings, "spec.mode Takeover may lose acknowledged writes: those that only other instances have")
	}
	if request.Spec.OldPrimaryIsDown {
		warnings = append(warnings, "spec.oldPrimaryIsDown skips the fence: if the old primary still runs, there will be two")
	}
	return warnings, nil
}

func (switchoverWarner) ValidateUpdate(context.Context, *redisv1.RedisSwitchover, *redisv1.RedisSwitchover) (admission.Warnings, error) {
	return nil, nil
}

func (switchoverWarner) ValidateDelete(context.Context, *redisv1.RedisSwitchover) (admission.Warnings, error) {
	return nil, nil
}
