# A catalog holds one release, which upgrades from every earlier one.
schema: olm.package
name: redis-operator
defaultChannel: candidate
---
schema: olm.channel
package: redis-operator
name: candidate
entries:
- name: redis-operator.vVERSION
  skipRange: ">=0.0.0 <VERSION"
