resources:
- manifests.yaml
- service.yaml
- secret.yaml
patches:
- path: match_conditions.yaml
