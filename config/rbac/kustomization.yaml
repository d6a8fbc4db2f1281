resources:
- service_account.yaml
- role.yaml
- role_binding.yaml
- nodes.yaml
- own_namespace.yaml
- user_roles.yaml
