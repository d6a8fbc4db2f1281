# A failover edits the fence annotations, often just after a node with an operator pod has died. These
# conditions keep that edit from waiting for a webhook to time out.
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  name: mutating-webhook-configuration
webhooks:
- name: default-update.redis.io
  matchConditions:
  - name: lacks-an-image
    expression: "!has(object.spec.imageName)"
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: validating-webhook-configuration
webhooks:
- name: validate-update.redis.io
  matchConditions:
  - name: not-the-operator
    expression: "!request.userInfo.username.endsWith(':redis-operator-controller-manager')"
- name: warn-switchover.redis.io
  matchConditions:
  - name: may-lose-writes
    expression: "object.spec.mode != 'Default'"
