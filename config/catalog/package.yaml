# A catalog holds one release, which upgrades from every earlier one.
schema: olm.package
name: redis-operator
defaultChannel: alpha
---
schema: olm.channel
package: redis-operator
name: alpha
entries:
- name: redis-operator.vVERSION
  skipRange: ">=0.0.0 <VERSION"
