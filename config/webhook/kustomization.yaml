resources:
- manifests.yaml
- service.yaml
patches:
- path: match_conditions.yaml
