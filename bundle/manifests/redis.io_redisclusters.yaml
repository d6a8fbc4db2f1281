apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  creationTimestamp: null
  labels:
    app.kubernetes.io/component: crd
    app.kubernetes.io/name: redis-operator
  name: redisclusters.redis.io
spec:
  group: redis.io
  names:
    categories:
    - redis
    kind: RedisCluster
    listKind: RedisClusterList
    plural: redisclusters
    singular: rediscluster
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.mode
      name: Mode
      type: string
    - jsonPath: .status.instances
      name: Instances
      type: integer
    - jsonPath: .status.readyInstances
      name: Ready
      type: integer
    - jsonPath: .status.currentPrimary
      name: Primary
      type: string
    - jsonPath: .status.phase
      name: Phase
      type: string
    - jsonPath: .status.epoch
      name: Epoch
      priority: 1
      type: integer
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1
    schema:
      openAPIV3Schema:
        description: RedisCluster is a Redis primary and its replicas or, in cluster
          mode, several of those.
        properties:
          apiVersion:
            description: |-
              APIVersion defines the versioned schema of this representation of an object.
              Servers should convert recognized schemas to the latest internal value, and
              may reject unrecognized values.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#resources
            type: string
          kind:
            description: |-
              Kind is a string value representing the REST resource this object represents.
              Servers may infer this from the endpoint the client submits requests to.
              Cannot be updated.
              In CamelCase.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#types-kinds
            type: string
          metadata:
            type: object
          spec:
            default:
              instances: 1
              minSyncReplicas: 0
              mode: standalone
            description: RedisClusterSpec is the cluster that the user asks for.
            properties:
              aclConfigSecret:
                description: ACLConfigSecret names a Secret whose key "acl" has yet
                  more users, as the lines of an ACL file.
                properties:
                  key:
                    description: Key says which of the Secret's keys has the value,
                      where only one is read. Each field names its default.
                    maxLength: 253
                    pattern: ^[-._a-zA-Z0-9]+$
                    type: string
                  name:
                    description: Name is the Secret's.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                required:
                - name
                type: object
              affinity:
                description: Affinity is as in a pod. Without a podAntiAffinity, instances
                  prefer different nodes and zones.
                properties:
                  nodeAffinity:
                    description: Describes node affinity scheduling rules for the
                      pod.
                    properties:
                      preferredDuringSchedulingIgnoredDuringExecution:
                        description: |-
                          The scheduler will prefer to schedule pods to nodes that satisfy
                          the affinity expressions specified by this field, but it may choose
                          a node that violates one or more of the expressions. The node that is
                          most preferred is the one with the greatest sum of weights, i.e.
                          for each node that meets all of the scheduling requirements (resource
                          request, requiredDuringScheduling affinity expressions, etc.),
                          compute a sum by iterating through the elements of this field and adding
                          "weight" to the sum if the node matches the corresponding matchExpressions; the
                          node(s) with the highest sum are the most preferred.
                        items:
                          description: |-
                            An empty preferred scheduling term matches all objects with implicit weight 0
                            (i.e. it's a no-op). A null preferred scheduling term matches no objects (i.e. is also a no-op).
                          properties:
                            preference:
                              description: A node selector term, associated with the
                                corresponding weight.
                              properties:
                                matchExpressions:
                                  description: A list of node selector requirements
                                    by node's labels.
                                  items:
                                    description: |-
                                      A node selector requirement is a selector that contains values, a key, and an operator
                                      that relates the key and values.
                                    properties:
                                      key:
                                        description: The label key that the selector
                                          applies to.
                                        type: string
                                      operator:
                                        description: |-
                                          Represents a key's relationship to a set of values.
                                          Valid operators are In, NotIn, Exists, DoesNotExist. Gt, and Lt.
                                        type: string
                                      values:
                                        description: |-
                                          An array of string values. If the operator is In or NotIn,
                                          the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                          the values array must be empty. If the operator is Gt or Lt, the values
                                          array must have a single element, which will be interpreted as an integer.
                                          This array is replaced during a strategic merge patch.
                                        items:
                                          type: string
                                        type: array
                                        x-kubernetes-list-type: atomic
                                    required:
                                    - key
                                    - operator
                                    type: object
                                  type: array
                                  x-kubernetes-list-type: atomic
                                matchFields:
                                  description: A list of node selector requirements
                                    by node's fields.
                                  items:
                                    description: |-
                                      A node selector requirement is a selector that contains values, a key, and an operator
                                      that relates the key and values.
                                    properties:
                                      key:
                                        description: The label key that the selector
                                          applies to.
                                        type: string
                                      operator:
                                        description: |-
                                          Represents a key's relationship to a set of values.
                                          Valid operators are In, NotIn, Exists, DoesNotExist. Gt, and Lt.
                                        type: string
                                      values:
                                        description: |-
                                          An array of string values. If the operator is In or NotIn,
                                          the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                          the values array must be empty. If the operator is Gt or Lt, the values
                                          array must have a single element, which will be interpreted as an integer.
                                          This array is replaced during a strategic merge patch.
                                        items:
                                          type: string
                                        type: array
                                        x-kubernetes-list-type: atomic
                                    required:
                                    - key
                                    - operator
                                    type: object
                                  type: array
                                  x-kubernetes-list-type: atomic
                              type: object
                              x-kubernetes-map-type: atomic
                            weight:
                              description: Weight associated with matching the corresponding
                                nodeSelectorTerm, in the range 1-100.
                              format: int32
                              type: integer
                          required:
                          - preference
                          - weight
                          type: object
                        type: array
                        x-kubernetes-list-type: atomic
                      requiredDuringSchedulingIgnoredDuringExecution:
                        description: |-
                          If the affinity requirements specified by this field are not met at
                          scheduling time, the pod will not be scheduled onto the node.
                          If the affinity requirements specified by this field cease to be met
                          at some point during pod execution (e.g. due to an update), the system
                          may or may not try to eventually evict the pod from its node.
                        properties:
                          nodeSelectorTerms:
                            description: Required. A list of node selector terms.
                              The terms are ORed.
                            items:
                              description: |-
                                A null or empty node selector term matches no objects. The requirements of
                                them are ANDed.
                                The TopologySelectorTerm type implements a subset of the NodeSelectorTerm.
                              properties:
                                matchExpressions:
                                  description: A list of node selector requirements
                                    by node's labels.
                                  items:
                                    description: |-
                                      A node selector requirement is a selector that contains values, a key, and an operator
                                      that relates the key and values.
                                    properties:
                                      key:
                                        description: The label key that the selector
                                          applies to.
                                        type: string
                                      operator:
                                        description: |-
                                          Represents a key's relationship to a set of values.
                                          Valid operators are In, NotIn, Exists, DoesNotExist. Gt, and Lt.
                                        type: string
                                      values:
                                        description: |-
                                          An array of string values. If the operator is In or NotIn,
                                          the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                          the values array must be empty. If the operator is Gt or Lt, the values
                                          array must have a single element, which will be interpreted as an integer.
                                          This array is replaced during a strategic merge patch.
                                        items:
                                          type: string
                                        type: array
                                        x-kubernetes-list-type: atomic
                                    required:
                                    - key
                                    - operator
                                    type: object
                                  type: array
                                  x-kubernetes-list-type: atomic
                                matchFields:
                                  description: A list of node selector requirements
                                    by node's fields.
                                  items:
                                    description: |-
                                      A node selector requirement is a selector that contains values, a key, and an operator
                                      that relates the key and values.
                                    properties:
                                      key:
                                        description: The label key that the selector
                                          applies to.
                                        type: string
                                      operator:
                                        description: |-
                                          Represents a key's relationship to a set of values.
                                          Valid operators are In, NotIn, Exists, DoesNotExist. Gt, and Lt.
                                        type: string
                                      values:
                                        description: |-
                                          An array of string values. If the operator is In or NotIn,
                                          the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                          the values array must be empty. If the operator is Gt or Lt, the values
                                          array must have a single element, which will be interpreted as an integer.
                                          This array is replaced during a strategic merge patch.
                                        items:
                                          type: string
                                        type: array
                                        x-kubernetes-list-type: atomic
                                    required:
                                    - key
                                    - operator
                                    type: object
                                  type: array
                                  x-kubernetes-list-type: atomic
                              type: object
                              x-kubernetes-map-type: atomic
                            type: array
                            x-kubernetes-list-type: atomic
                        required:
                        - nodeSelectorTerms
                        type: object
                        x-kubernetes-map-type: atomic
                    type: object
                  podAffinity:
                    description: Describes pod affinity scheduling rules (e.g. co-locate
                      this pod in the same node, zone, etc. as some other pod(s)).
                    properties:
                      preferredDuringSchedulingIgnoredDuringExecution:
                        description: |-
                          The scheduler will prefer to schedule pods to nodes that satisfy
                          the affinity expressions specified by this field, but it may choose
                          a node that violates one or more of the expressions. The node that is
                          most preferred is the one with the greatest sum of weights, i.e.
                          for each node that meets all of the scheduling requirements (resource
                          request, requiredDuringScheduling affinity expressions, etc.),
                          compute a sum by iterating through the elements of this field and adding
                          "weight" to the sum if the node has pods which matches the corresponding podAffinityTerm; the
                          node(s) with the highest sum are the most preferred.
                        items:
                          description: The weights of all of the matched WeightedPodAffinityTerm
                            fields are added per-node to find the most preferred node(s)
                          properties:
                            podAffinityTerm:
                              description: Required. A pod affinity term, associated
                                with the corresponding weight.
                              properties:
                                labelSelector:
                                  description: |-
                                    A label query over a set of resources, in this case pods.
                                    If it's null, this PodAffinityTerm matches with no Pods.
                                  properties:
                                    matchExpressions:
                                      description: matchExpressions is a list of label
                                        selector requirements. The requirements are
                                        ANDed.
                                      items:
                                        description: |-
                                          A label selector requirement is a selector that contains values, a key, and an operator that
                                          relates the key and values.
                                        properties:
                                          key:
                                            description: key is the label key that
                                              the selector applies to.
                                            type: string
                                          operator:
                                            description: |-
                                              operator represents a key's relationship to a set of values.
                                              Valid operators are In, NotIn, Exists and DoesNotExist.
                                            type: string
                                          values:
                                            description: |-
                                              values is an array of string values. If the operator is In or NotIn,
                                              the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                              the values array must be empty. This array is replaced during a strategic
                                              merge patch.
                                            items:
                                              type: string
                                            type: array
                                            x-kubernetes-list-type: atomic
                                        required:
                                        - key
                                        - operator
                                        type: object
                                      type: array
                                      x-kubernetes-list-type: atomic
                                    matchLabels:
                                      additionalProperties:
                                        type: string
                                      description: |-
                                        matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                        map is equivalent to an element of matchExpressions, whose key field is "key", the
                                        operator is "In", and the values array contains only "value". The requirements are ANDed.
                                      type: object
                                  type: object
                                  x-kubernetes-map-type: atomic
                                matchLabelKeys:
                                  description: |-
                                    MatchLabelKeys is a set of pod label keys to select which pods will
                                    be taken into consideration. The keys are used to lookup values from the
                                    incoming pod labels, those key-value labels are merged with `labelSelector` as `key in (value)`
                                    to select the group of existing pods which pods will be taken into consideration
                                    for the incoming pod's pod (anti) affinity. Keys that don't exist in the incoming
                                    pod labels will be ignored. The default value is empty.
                                    The same key is forbidden to exist in both matchLabelKeys and labelSelector.
                                    Also, matchLabelKeys cannot be set when labelSelector isn't set.
                                  items:
                                    type: string
                                  type: array
                                  x-kubernetes-list-type: atomic
                                mismatchLabelKeys:
                                  description: |-
                                    MismatchLabelKeys is a set of pod label keys to select which pods will
                                    be taken into consideration. The keys are used to lookup values from the
                                    incoming pod labels, those key-value labels are merged with `labelSelector` as `key notin (value)`
                                    to select the group of existing pods which pods will be taken into consideration
                                    for the incoming pod's pod (anti) affinity. Keys that don't exist in the incoming
                                    pod labels will be ignored. The default value is empty.
                                    The same key is forbidden to exist in both mismatchLabelKeys and labelSelector.
                                    Also, mismatchLabelKeys cannot be set when labelSelector isn't set.
                                  items:
                                    type: string
                                  type: array
                                  x-kubernetes-list-type: atomic
                                namespaceSelector:
                                  description: |-
                                    A label query over the set of namespaces that the term applies to.
                                    The term is applied to the union of the namespaces selected by this field
                                    and the ones listed in the namespaces field.
                                    null selector and null or empty namespaces list means "this pod's namespace".
                                    An empty selector ({}) matches all namespaces.
                                  properties:
                                    matchExpressions:
                                      description: matchExpressions is a list of label
                                        selector requirements. The requirements are
                                        ANDed.
                                      items:
                                        description: |-
                                          A label selector requirement is a selector that contains values, a key, and an operator that
                                          relates the key and values.
                                        properties:
                                          key:
                                            description: key is the label key that
                                              the selector applies to.
                                            type: string
                                          operator:
                                            description: |-
                                              operator represents a key's relationship to a set of values.
                                              Valid operators are In, NotIn, Exists and DoesNotExist.
                                            type: string
                                          values:
                                            description: |-
                                              values is an array of string values. If the operator is In or NotIn,
                                              the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                              the values array must be empty. This array is replaced during a strategic
                                              merge patch.
                                            items:
                                              type: string
                                            type: array
                                            x-kubernetes-list-type: atomic
                                        required:
                                        - key
                                        - operator
                                        type: object
                                      type: array
                                      x-kubernetes-list-type: atomic
                                    matchLabels:
                                      additionalProperties:
                                        type: string
                                      description: |-
                                        matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                        map is equivalent to an element of matchExpressions, whose key field is "key", the
                                        operator is "In", and the values array contains only "value". The requirements are ANDed.
                                      type: object
                                  type: object
                                  x-kubernetes-map-type: atomic
                                namespaces:
                                  description: |-
                                    namespaces specifies a static list of namespace names that the term applies to.
                                    The term is applied to the union of the namespaces listed in this field
                                    and the ones selected by namespaceSelector.
                                    null or empty namespaces list and null namespaceSelector means "this pod's namespace".
                                  items:
                                    type: string
                                  type: array
                                  x-kubernetes-list-type: atomic
                                topologyKey:
                                  description: |-
                                    This pod should be co-located (affinity) or not co-located (anti-affinity) with the pods matching
                                    the labelSelector in the specified namespaces, where co-located is defined as running on a node
                                    whose value of the label with key topologyKey matches that of any node on which any of the
                                    selected pods is running.
                                    Empty topologyKey is not allowed.
                                  type: string
                              required:
                              - topologyKey
                              type: object
                            weight:
                              description: |-
                                weight associated with matching the corresponding podAffinityTerm,
                                in the range 1-100.
                              format: int32
                              type: integer
                          required:
                          - podAffinityTerm
                          - weight
                          type: object
                        type: array
                        x-kubernetes-list-type: atomic
                      requiredDuringSchedulingIgnoredDuringExecution:
                        description: |-
                          If the affinity requirements specified by this field are not met at
                          scheduling time, the pod will not be scheduled onto the node.
                          If the affinity requirements specified by this field cease to be met
                          at some point during pod execution (e.g. due to a pod label update), the
                          system may or may not try to eventually evict the pod from its node.
                          When there are multiple elements, the lists of nodes corresponding to each
                          podAffinityTerm are intersected, i.e. all terms must be satisfied.
                        items:
                          description: |-
                            Defines a set of pods (namely those matching the labelSelector
                            relative to the given namespace(s)) that this pod should be
                            co-located (affinity) or not co-located (anti-affinity) with,
                            where co-located is defined as running on a node whose value of
                            the label with key <topologyKey> matches that of any node on which
                            a pod of the set of pods is running
                          properties:
                            labelSelector:
                              description: |-
                                A label query over a set of resources, in this case pods.
                                If it's null, this PodAffinityTerm matches with no Pods.
                              properties:
                                matchExpressions:
                                  description: matchExpressions is a list of label
                                    selector requirements. The requirements are ANDed.
                                  items:
                                    description: |-
                                      A label selector requirement is a selector that contains values, a key, and an operator that
                                      relates the key and values.
                                    properties:
                                      key:
                                        description: key is the label key that the
                                          selector applies to.
                                        type: string
                                      operator:
                                        description: |-
                                          operator represents a key's relationship to a set of values.
                                          Valid operators are In, NotIn, Exists and DoesNotExist.
                                        type: string
                                      values:
                                        description: |-
                                          values is an array of string values. If the operator is In or NotIn,
                                          the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                          the values array must be empty. This array is replaced during a strategic
                                          merge patch.
                                        items:
                                          type: string
                                        type: array
                                        x-kubernetes-list-type: atomic
                                    required:
                                    - key
                                    - operator
                                    type: object
                                  type: array
                                  x-kubernetes-list-type: atomic
                                matchLabels:
                                  additionalProperties:
                                    type: string
                                  description: |-
                                    matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                    map is equivalent to an element of matchExpressions, whose key field is "key", the
                                    operator is "In", and the values array contains only "value". The requirements are ANDed.
                                  type: object
                              type: object
                              x-kubernetes-map-type: atomic
                            matchLabelKeys:
                              description: |-
                                MatchLabelKeys is a set of pod label keys to select which pods will
                                be taken into consideration. The keys are used to lookup values from the
                                incoming pod labels, those key-value labels are merged with `labelSelector` as `key in (value)`
                                to select the group of existing pods which pods will be taken into consideration
                                for the incoming pod's pod (anti) affinity. Keys that don't exist in the incoming
                                pod labels will be ignored. The default value is empty.
                                The same key is forbidden to exist in both matchLabelKeys and labelSelector.
                                Also, matchLabelKeys cannot be set when labelSelector isn't set.
                              items:
                                type: string
                              type: array
                              x-kubernetes-list-type: atomic
                            mismatchLabelKeys:
                              description: |-
                                MismatchLabelKeys is a set of pod label keys to select which pods will
                                be taken into consideration. The keys are used to lookup values from the
                                incoming pod labels, those key-value labels are merged with `labelSelector` as `key notin (value)`
                                to select the group of existing pods which pods will be taken into consideration
                                for the incoming pod's pod (anti) affinity. Keys that don't exist in the incoming
                                pod labels will be ignored. The default value is empty.
                                The same key is forbidden to exist in both mismatchLabelKeys and labelSelector.
                                Also, mismatchLabelKeys cannot be set when labelSelector isn't set.
                              items:
                                type: string
                              type: array
                              x-kubernetes-list-type: atomic
                            namespaceSelector:
                              description: |-
                                A label query over the set of namespaces that the term applies to.
                                The term is applied to the union of the namespaces selected by this field
                                and the ones listed in the namespaces field.
                                null selector and null or empty namespaces list means "this pod's namespace".
                                An empty selector ({}) matches all namespaces.
                              properties:
                                matchExpressions:
                                  description: matchExpressions is a list of label
                                    selector requirements. The requirements are ANDed.
                                  items:
                                    description: |-
                                      A label selector requirement is a selector that contains values, a key, and an operator that
                                      relates the key and values.
                                    properties:
                                      key:
                                        description: key is the label key that the
                                          selector applies to.
                                        type: string
                                      operator:
                                        description: |-
                                          operator represents a key's relationship to a set of values.
                                          Valid operators are In, NotIn, Exists and DoesNotExist.
                                        type: string
                                      values:
                                        description: |-
                                          values is an array of string values. If the operator is In or NotIn,
                                          the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                          the values array must be empty. This array is replaced during a strategic
                                          merge patch.
                                        items:
                                          type: string
                                        type: array
                                        x-kubernetes-list-type: atomic
                                    required:
                                    - key
                                    - operator
                                    type: object
                                  type: array
                                  x-kubernetes-list-type: atomic
                                matchLabels:
                                  additionalProperties:
                                    type: string
                                  description: |-
                                    matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                    map is equivalent to an element of matchExpressions, whose key field is "key", the
                                    operator is "In", and the values array contains only "value". The requirements are ANDed.
                                  type: object
                              type: object
                              x-kubernetes-map-type: atomic
                            namespaces:
                              description: |-
                                namespaces specifies a static list of namespace names that the term applies to.
                                The term is applied to the union of the namespaces listed in this field
                                and the ones selected by namespaceSelector.
                                null or empty namespaces list and null namespaceSelector means "this pod's namespace".
                              items:
                                type: string
                              type: array
                              x-kubernetes-list-type: atomic
                            topologyKey:
                              description: |-
                                This pod should be co-located (affinity) or not co-located (anti-affinity) with the pods matching
                                the labelSelector in the specified namespaces, where co-located is defined as running on a node
                                whose value of the label with key topologyKey matches that of any node on which any of the
                                selected pods is running.
                                Empty topologyKey is not allowed.
                              type: string
                          required:
                          - topologyKey
                          type: object
                        type: array
                        x-kubernetes-list-type: atomic
                    type: object
                  podAntiAffinity:
                    description: Describes pod anti-affinity scheduling rules (e.g.
                      avoid putting this pod in the same node, zone, etc. as some
                      other pod(s)).
                    properties:
                      preferredDuringSchedulingIgnoredDuringExecution:
                        description: |-
                          The scheduler will prefer to schedule pods to nodes that satisfy
                          the anti-affinity expressions specified by this field, but it may choose
                          a node that violates one or more of the expressions. The node that is
                          most preferred is the one with the greatest sum of weights, i.e.
                          for each node that meets all of the scheduling requirements (resource
                          request, requiredDuringScheduling anti-affinity expressions, etc.),
                          compute a sum by iterating through the elements of this field and subtracting
                          "weight" from the sum if the node has pods which matches the corresponding podAffinityTerm; the
                          node(s) with the highest sum are the most preferred.
                        items:
                          description: The weights of all of the matched WeightedPodAffinityTerm
                            fields are added per-node to find the most preferred node(s)
                          properties:
                            podAffinityTerm:
                              description: Required. A pod affinity term, associated
                                with the corresponding weight.
                              properties:
                                labelSelector:
                                  description: |-
                                    A label query over a set of resources, in this case pods.
                                    If it's null, this PodAffinityTerm matches with no Pods.
                                  properties:
                                    matchExpressions:
                                      description: matchExpressions is a list of label
                                        selector requirements. The requirements are
                                        ANDed.
                                      items:
                                        description: |-
                                          A label selector requirement is a selector that contains values, a key, and an operator that
                                          relates the key and values.
                                        properties:
                                          key:
                                            description: key is the label key that
                                              the selector applies to.
                                            type: string
                                          operator:
                                            description: |-
                                              operator represents a key's relationship to a set of values.
                                              Valid operators are In, NotIn, Exists and DoesNotExist.
                                            type: string
                                          values:
                                            description: |-
                                              values is an array of string values. If the operator is In or NotIn,
                                              the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                              the values array must be empty. This array is replaced during a strategic
                                              merge patch.
                                            items:
                                              type: string
                                            type: array
                                            x-kubernetes-list-type: atomic
                                        required:
                                        - key
                                        - operator
                                        type: object
                                      type: array
                                      x-kubernetes-list-type: atomic
                                    matchLabels:
                                      additionalProperties:
                                        type: string
                                      description: |-
                                        matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                        map is equivalent to an element of matchExpressions, whose key field is "key", the
                                        operator is "In", and the values array contains only "value". The requirements are ANDed.
                                      type: object
                                  type: object
                                  x-kubernetes-map-type: atomic
                                matchLabelKeys:
                                  description: |-
                                    MatchLabelKeys is a set of pod label keys to select which pods will
                                    be taken into consideration. The keys are used to lookup values from the
                                    incoming pod labels, those key-value labels are merged with `labelSelector` as `key in (value)`
                                    to select the group of existing pods which pods will be taken into consideration
                                    for the incoming pod's pod (anti) affinity. Keys that don't exist in the incoming
                                    pod labels will be ignored. The default value is empty.
                                    The same key is forbidden to exist in both matchLabelKeys and labelSelector.
                                    Also, matchLabelKeys cannot be set when labelSelector isn't set.
                                  items:
                                    type: string
                                  type: array
                                  x-kubernetes-list-type: atomic
                                mismatchLabelKeys:
                                  description: |-
                                    MismatchLabelKeys is a set of pod label keys to select which pods will
                                    be taken into consideration. The keys are used to lookup values from the
                                    incoming pod labels, those key-value labels are merged with `labelSelector` as `key notin (value)`
                                    to select the group of existing pods which pods will be taken into consideration
                                    for the incoming pod's pod (anti) affinity. Keys that don't exist in the incoming
                                    pod labels will be ignored. The default value is empty.
                                    The same key is forbidden to exist in both mismatchLabelKeys and labelSelector.
                                    Also, mismatchLabelKeys cannot be set when labelSelector isn't set.
                                  items:
                                    type: string
                                  type: array
                                  x-kubernetes-list-type: atomic
                                namespaceSelector:
                                  description: |-
                                    A label query over the set of namespaces that the term applies to.
                                    The term is applied to the union of the namespaces selected by this field
                                    and the ones listed in the namespaces field.
                                    null selector and null or empty namespaces list means "this pod's namespace".
                                    An empty selector ({}) matches all namespaces.
                                  properties:
                                    matchExpressions:
                                      description: matchExpressions is a list of label
                                        selector requirements. The requirements are
                                        ANDed.
                                      items:
                                        description: |-
                                          A label selector requirement is a selector that contains values, a key, and an operator that
                                          relates the key and values.
                                        properties:
                                          key:
                                            description: key is the label key that
                                              the selector applies to.
                                            type: string
                                          operator:
                                            description: |-
                                              operator represents a key's relationship to a set of values.
                                              Valid operators are In, NotIn, Exists and DoesNotExist.
                                            type: string
                                          values:
                                            description: |-
                                              values is an array of string values. If the operator is In or NotIn,
                                              the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                              the values array must be empty. This array is replaced during a strategic
                                              merge patch.
                                            items:
                                              type: string
                                            type: array
                                            x-kubernetes-list-type: atomic
                                        required:
                                        - key
                                        - operator
                                        type: object
                                      type: array
                                      x-kubernetes-list-type: atomic
                                    matchLabels:
                                      additionalProperties:
                                        type: string
                                      description: |-
                                        matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                        map is equivalent to an element of matchExpressions, whose key field is "key", the
                                        operator is "In", and the values array contains only "value". The requirements are ANDed.
                                      type: object
                                  type: object
                                  x-kubernetes-map-type: atomic
                                namespaces:
                                  description: |-
                                    namespaces specifies a static list of namespace names that the term applies to.
                                    The term is applied to the union of the namespaces listed in this field
                                    and the ones selected by namespaceSelector.
                                    null or empty namespaces list and null namespaceSelector means "this pod's namespace".
                                  items:
                                    type: string
                                  type: array
                                  x-kubernetes-list-type: atomic
                                topologyKey:
                                  description: |-
                                    This pod should be co-located (affinity) or not co-located (anti-affinity) with the pods matching
                                    the labelSelector in the specified namespaces, where co-located is defined as running on a node
                                    whose value of the label with key topologyKey matches that of any node on which any of the
                                    selected pods is running.
                                    Empty topologyKey is not allowed.
                                  type: string
                              required:
                              - topologyKey
                              type: object
                            weight:
                              description: |-
                                weight associated with matching the corresponding podAffinityTerm,
                                in the range 1-100.
                              format: int32
                              type: integer
                          required:
                          - podAffinityTerm
                          - weight
                          type: object
                        type: array
                        x-kubernetes-list-type: atomic
                      requiredDuringSchedulingIgnoredDuringExecution:
                        description: |-
                          If the anti-affinity requirements specified by this field are not met at
                          scheduling time, the pod will not be scheduled onto the node.
                          If the anti-affinity requirements specified by this field cease to be met
                          at some point during pod execution (e.g. due to a pod label update), the
                          system may or may not try to eventually evict the pod from its node.
                          When there are multiple elements, the lists of nodes corresponding to each
                          podAffinityTerm are intersected, i.e. all terms must be satisfied.
                        items:
                          description: |-
                            Defines a set of pods (namely those matching the labelSelector
                            relative to the given namespace(s)) that this pod should be
                            co-located (affinity) or not co-located (anti-affinity) with,
                            where co-located is defined as running on a node whose value of
                            the label with key <topologyKey> matches that of any node on which
                            a pod of the set of pods is running
                          properties:
                            labelSelector:
                              description: |-
                                A label query over a set of resources, in this case pods.
                                If it's null, this PodAffinityTerm matches with no Pods.
                              properties:
                                matchExpressions:
                                  description: matchExpressions is a list of label
                                    selector requirements. The requirements are ANDed.
                                  items:
                                    description: |-
                                      A label selector requirement is a selector that contains values, a key, and an operator that
                                      relates the key and values.
                                    properties:
                                      key:
                                        description: key is the label key that the
                                          selector applies to.
                                        type: string
                                      operator:
                                        description: |-
                                          operator represents a key's relationship to a set of values.
                                          Valid operators are In, NotIn, Exists and DoesNotExist.
                                        type: string
                                      values:
                                        description: |-
                                          values is an array of string values. If the operator is In or NotIn,
                                          the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                          the values array must be empty. This array is replaced during a strategic
                                          merge patch.
                                        items:
                                          type: string
                                        type: array
                                        x-kubernetes-list-type: atomic
                                    required:
                                    - key
                                    - operator
                                    type: object
                                  type: array
                                  x-kubernetes-list-type: atomic
                                matchLabels:
                                  additionalProperties:
                                    type: string
                                  description: |-
                                    matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                    map is equivalent to an element of matchExpressions, whose key field is "key", the
                                    operator is "In", and the values array contains only "value". The requirements are ANDed.
                                  type: object
                              type: object
                              x-kubernetes-map-type: atomic
                            matchLabelKeys:
                              description: |-
                                MatchLabelKeys is a set of pod label keys to select which pods will
                                be taken into consideration. The keys are used to lookup values from the
                                incoming pod labels, those key-value labels are merged with `labelSelector` as `key in (value)`
                                to select the group of existing pods which pods will be taken into consideration
                                for the incoming pod's pod (anti) affinity. Keys that don't exist in the incoming
                                pod labels will be ignored. The default value is empty.
                                The same key is forbidden to exist in both matchLabelKeys and labelSelector.
                                Also, matchLabelKeys cannot be set when labelSelector isn't set.
                              items:
                                type: string
                              type: array
                              x-kubernetes-list-type: atomic
                            mismatchLabelKeys:
                              description: |-
                                MismatchLabelKeys is a set of pod label keys to select which pods will
                                be taken into consideration. The keys are used to lookup values from the
                                incoming pod labels, those key-value labels are merged with `labelSelector` as `key notin (value)`
                                to select the group of existing pods which pods will be taken into consideration
                                for the incoming pod's pod (anti) affinity. Keys that don't exist in the incoming
                                pod labels will be ignored. The default value is empty.
                                The same key is forbidden to exist in both mismatchLabelKeys and labelSelector.
                                Also, mismatchLabelKeys cannot be set when labelSelector isn't set.
                              items:
                                type: string
                              type: array
                              x-kubernetes-list-type: atomic
                            namespaceSelector:
                              description: |-
                                A label query over the set of namespaces that the term applies to.
                                The term is applied to the union of the namespaces selected by this field
                                and the ones listed in the namespaces field.
                                null selector and null or empty namespaces list means "this pod's namespace".
                                An empty selector ({}) matches all namespaces.
                              properties:
                                matchExpressions:
                                  description: matchExpressions is a list of label
                                    selector requirements. The requirements are ANDed.
                                  items:
                                    description: |-
                                      A label selector requirement is a selector that contains values, a key, and an operator that
                                      relates the key and values.
                                    properties:
                                      key:
                                        description: key is the label key that the
                                          selector applies to.
                                        type: string
                                      operator:
                                        description: |-
                                          operator represents a key's relationship to a set of values.
                                          Valid operators are In, NotIn, Exists and DoesNotExist.
                                        type: string
                                      values:
                                        description: |-
                                          values is an array of string values. If the operator is In or NotIn,
                                          the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                          the values array must be empty. This array is replaced during a strategic
                                          merge patch.
                                        items:
                                          type: string
                                        type: array
                                        x-kubernetes-list-type: atomic
                                    required:
                                    - key
                                    - operator
                                    type: object
                                  type: array
                                  x-kubernetes-list-type: atomic
                                matchLabels:
                                  additionalProperties:
                                    type: string
                                  description: |-
                                    matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                    map is equivalent to an element of matchExpressions, whose key field is "key", the
                                    operator is "In", and the values array contains only "value". The requirements are ANDed.
                                  type: object
                              type: object
                              x-kubernetes-map-type: atomic
                            namespaces:
                              description: |-
                                namespaces specifies a static list of namespace names that the term applies to.
                                The term is applied to the union of the namespaces listed in this field
                                and the ones selected by namespaceSelector.
                                null or empty namespaces list and null namespaceSelector means "this pod's namespace".
                              items:
                                type: string
                              type: array
                              x-kubernetes-list-type: atomic
                            topologyKey:
                              description: |-
                                This pod should be co-located (affinity) or not co-located (anti-affinity) with the pods matching
                                the labelSelector in the specified namespaces, where co-located is defined as running on a node
                                whose value of the label with key topologyKey matches that of any node on which any of the
                                selected pods is running.
                                Empty topologyKey is not allowed.
                              type: string
                          required:
                          - topologyKey
                          type: object
                        type: array
                        x-kubernetes-list-type: atomic
                    type: object
                type: object
              announceHostnames:
                description: |-
                  AnnounceHostnames has the Sentinels or Redis Cluster send clients to <pod>.<namespace>.svc, which a certificate can
                  cover, and not to an IP. With externalAccess, the names are those of its hostTemplate.
                type: boolean
              archive:
                description: Archive copies every write to object storage, for a restore
                  to a point in time.
                properties:
                  destination:
                    description: Destination is the directory that the archive is
                      stored below. The keys are those of backupCredentialsSecret.
                    properties:
                      azure:
                        description: Azure is a directory in Azure Blob Storage.
                        properties:
                          accountName:
                            description: AccountName is the storage account. Unset
                              means that of the credentials.
                            maxLength: 64
                            pattern: ^[a-z0-9]+$
                            type: string
                          container:
                            description: Container names one that exists.
                            maxLength: 63
                            pattern: ^[a-z0-9][-a-z0-9]*$
                            type: string
                          endpoint:
                            description: Endpoint is the URL of the account's blob
                              service, if that is not in Azure's public cloud.
                            maxLength: 512
                            type: string
                            x-kubernetes-validations:
                            - message: must be an http:// or https:// URL, with no
                                credentials and no query
                              rule: self.matches('^https?://[^@?#/ ]+(/[^@?# ]*)?$')
                          path:
                            description: Path is a directory in it. Unset means the
                              top.
                            maxLength: 512
                            pattern: ^[^\x00-\x1f\\]*$
                            type: string
                        required:
                        - container
                        type: object
                      caSecret:
                        description: CASecret names a Secret whose key "ca.crt" has
                          the CA of the endpoint's certificate, if that is a private
                          one.
                        properties:
                          key:
                            description: Key says which of the Secret's keys has the
                              value, where only one is read. Each field names its
                              default.
                            maxLength: 253
                            pattern: ^[-._a-zA-Z0-9]+$
                            type: string
                          name:
                            description: Name is the Secret's.
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            type: string
                        required:
                        - name
                        type: object
                      gcs:
                        description: GCS is a directory in Google Cloud Storage.
                        properties:
                          bucket:
                            description: Bucket names one that exists.
                            maxLength: 222
                            pattern: ^[a-z0-9][-a-z0-9_.]*$
                            type: string
                          endpoint:
                            description: Endpoint is the URL of a service other than
                              Google's public one, without /storage/v1.
                            maxLength: 512
                            type: string
                            x-kubernetes-validations:
                            - message: must be an http:// or https:// URL, with no
                                credentials and no query
                              rule: self.matches('^https?://[^@?#/ ]+(/[^@?# ]*)?$')
                          path:
                            description: Path is a directory in it. Unset means the
                              top.
                            maxLength: 512
                            pattern: ^[^\x00-\x1f\\]*$
                            type: string
                        required:
                        - bucket
                        type: object
                      s3:
                        description: S3 is a directory in Amazon S3, or in a compatible
                          service.
                        properties:
                          bucket:
                            description: Bucket names one that exists.
                            maxLength: 255
                            pattern: ^[A-Za-z0-9][-A-Za-z0-9_.]*$
                            type: string
                          endpoint:
                            description: Endpoint is the URL of a service other than
                              Amazon's.
                            maxLength: 512
                            type: string
                            x-kubernetes-validations:
                            - message: must be an http:// or https:// URL, with no
                                credentials and no query
                              rule: self.matches('^https?://[^@?#/ ]+(/[^@?# ]*)?$')
                          path:
                            description: Path is a directory in it. Unset means the
                              top.
                            maxLength: 512
                            pattern: ^[^\x00-\x1f\\]*$
                            type: string
                          region:
                            description: Region is the bucket's. Unset means the pod's
                              AWS_REGION, or else us-east-1.
                            maxLength: 64
                            type: string
                        required:
                        - bucket
                        type: object
                    type: object
                    x-kubernetes-validations:
                    - message: set one of s3, azure and gcs
                      rule: has(self.s3) != has(self.azure) || has(self.gcs)
                    - message: set only one of s3, azure and gcs
                      rule: '!has(self.gcs) || !has(self.s3) && !has(self.azure)'
                  retention:
                    default: 168h
                    description: Retention is how far back the archive reaches. What
                      no restore within that time needs is deleted.
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration from 10s to 2160h
                      rule: self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$') && duration(self)
                        >= duration('10s') && duration(self) <= duration('2160h')
                required:
                - destination
                type: object
              authSecret:
                description: |-
                  AuthSecret names a Secret whose key "password" is the password of the user "default".
                  When unset, the operator generates <name>-auth.
                properties:
                  key:
                    description: Key says which of the Secret's keys has the value,
                      where only one is read. Each field names its default.
                    maxLength: 253
                    pattern: ^[-._a-zA-Z0-9]+$
                    type: string
                  name:
                    description: Name is the Secret's.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                required:
                - name
                type: object
              backupCredentialsSecret:
                description: BackupCredentialsSecret names a Secret with the keys
                  to the storage of backups. Unset means workload identity.
                properties:
                  key:
                    description: Key says which of the Secret's keys has the value,
                      where only one is read. Each field names its default.
                    maxLength: 253
                    pattern: ^[-._a-zA-Z0-9]+$
                    type: string
                  name:
                    description: Name is the Secret's.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                required:
                - name
                type: object
                x-kubernetes-validations:
                - message: takes no key, as this Secret has several values
                  rule: '!has(self.key)'
              backupEndpoints:
                description: |-
                  BackupEndpoints are the only endpoints that this cluster's backups may name, beside the cloud's own. Unset allows
                  any, and an empty list allows none.
                items:
                  maxLength: 512
                  pattern: ^https?://[^@?#/ ]+(/[^@?# ]*)?$
                  type: string
                maxItems: 32
                type: array
                x-kubernetes-list-type: atomic
              bootstrap:
                description: Bootstrap starts a new cluster from a backup, an archive
                  or a dump.
                properties:
                  backupName:
                    description: BackupName names a RedisBackup in the same namespace.
                    maxLength: 253
                    type: string
                  from:
                    description: |-
                      From is where the backup is stored, for when that object is gone. Its path is a backup's own. Given a
                      path with several backups of one cluster below it, the newest complete one is taken.
                    properties:
                      azure:
                        description: Azure is a directory in Azure Blob Storage.
                        properties:
                          accountName:
                            description: AccountName is the storage account. Unset
                              means that of the credentials.
                            maxLength: 64
                            pattern: ^[a-z0-9]+$
                            type: string
                          container:
                            description: Container names one that exists.
                            maxLength: 63
                            pattern: ^[a-z0-9][-a-z0-9]*$
                            type: string
                          endpoint:
                            description: Endpoint is the URL of the account's blob
                              service, if that is not in Azure's public cloud.
                            maxLength: 512
                            type: string
                            x-kubernetes-validations:
                            - message: must be an http:// or https:// URL, with no
                                credentials and no query
                              rule: self.matches('^https?://[^@?#/ ]+(/[^@?# ]*)?$')
                          path:
                            description: Path is a directory in it. Unset means the
                              top.
                            maxLength: 512
                            pattern: ^[^\x00-\x1f\\]*$
                            type: string
                        required:
                        - container
                        type: object
                      caSecret:
                        description: CASecret names a Secret whose key "ca.crt" has
                          the CA of the endpoint's certificate, if that is a private
                          one.
                        properties:
                          key:
                            description: Key says which of the Secret's keys has the
                              value, where only one is read. Each field names its
                              default.
                            maxLength: 253
                            pattern: ^[-._a-zA-Z0-9]+$
                            type: string
                          name:
                            description: Name is the Secret's.
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            type: string
                        required:
                        - name
                        type: object
                      gcs:
                        description: GCS is a directory in Google Cloud Storage.
                        properties:
                          bucket:
                            description: Bucket names one that exists.
                            maxLength: 222
                            pattern: ^[a-z0-9][-a-z0-9_.]*$
                            type: string
                          endpoint:
                            description: Endpoint is the URL of a service other than
                              Google's public one, without /storage/v1.
                            maxLength: 512
                            type: string
                            x-kubernetes-validations:
                            - message: must be an http:// or https:// URL, with no
                                credentials and no query
                              rule: self.matches('^https?://[^@?#/ ]+(/[^@?# ]*)?$')
                          path:
                            description: Path is a directory in it. Unset means the
                              top.
                            maxLength: 512
                            pattern: ^[^\x00-\x1f\\]*$
                            type: string
                        required:
                        - bucket
                        type: object
                      s3:
                        description: S3 is a directory in Amazon S3, or in a compatible
                          service.
                        properties:
                          bucket:
                            description: Bucket names one that exists.
                            maxLength: 255
                            pattern: ^[A-Za-z0-9][-A-Za-z0-9_.]*$
                            type: string
                          endpoint:
                            description: Endpoint is the URL of a service other than
                              Amazon's.
                            maxLength: 512
                            type: string
                            x-kubernetes-validations:
                            - message: must be an http:// or https:// URL, with no
                                credentials and no query
                              rule: self.matches('^https?://[^@?#/ ]+(/[^@?# ]*)?$')
                          path:
                            description: Path is a directory in it. Unset means the
                              top.
                            maxLength: 512
                            pattern: ^[^\x00-\x1f\\]*$
                            type: string
                          region:
                            description: Region is the bucket's. Unset means the pod's
                              AWS_REGION, or else us-east-1.
                            maxLength: 64
                            type: string
                        required:
                        - bucket
                        type: object
                    type: object
                    x-kubernetes-validations:
                    - message: set one of s3, azure and gcs
                      rule: has(self.s3) != has(self.azure) || has(self.gcs)
                    - message: set only one of s3, azure and gcs
                      rule: '!has(self.gcs) || !has(self.s3) && !has(self.azure)'
                  pointInTime:
                    description: |-
                      PointInTime has the cluster start with the data of that moment, from the archive that from names. It is a time
                      such as 2026-03-01T09:30:00Z, which may have milliseconds, or "latest" for all that was archived when this cluster was created.
                    maxLength: 40
                    pattern: ^(latest|[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}([.][0-9]+)?(Z|[-+][0-9]{2}:[0-9]{2}))$
                    type: string
                  rdb:
                    description: RDB is a plain dump.rdb of any Redis. Its path names
                      the file. It does not work in cluster mode.
                    properties:
                      azure:
                        description: Azure is a directory in Azure Blob Storage.
                        properties:
                          accountName:
                            description: AccountName is the storage account. Unset
                              means that of the credentials.
                            maxLength: 64
                            pattern: ^[a-z0-9]+$
                            type: string
                          container:
                            description: Container names one that exists.
                            maxLength: 63
                            pattern: ^[a-z0-9][-a-z0-9]*$
                            type: string
                          endpoint:
                            description: Endpoint is the URL of the account's blob
                              service, if that is not in Azure's public cloud.
                            maxLength: 512
                            type: string
                            x-kubernetes-validations:
                            - message: must be an http:// or https:// URL, with no
                                credentials and no query
                              rule: self.matches('^https?://[^@?#/ ]+(/[^@?# ]*)?$')
                          path:
                            description: Path is a directory in it. Unset means the
                              top.
                            maxLength: 512
                            pattern: ^[^\x00-\x1f\\]*$
                            type: string
                        required:
                        - container
                        type: object
                      caSecret:
                        description: CASecret names a Secret whose key "ca.crt" has
                          the CA of the endpoint's certificate, if that is a private
                          one.
                        properties:
                          key:
                            description: Key says which of the Secret's keys has the
                              value, where only one is read. Each field names its
                              default.
                            maxLength: 253
                            pattern: ^[-._a-zA-Z0-9]+$
                            type: string
                          name:
                            description: Name is the Secret's.
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            type: string
                        required:
                        - name
                        type: object
                      gcs:
                        description: GCS is a directory in Google Cloud Storage.
                        properties:
                          bucket:
                            description: Bucket names one that exists.
                            maxLength: 222
                            pattern: ^[a-z0-9][-a-z0-9_.]*$
                            type: string
                          endpoint:
                            description: Endpoint is the URL of a service other than
                              Google's public one, without /storage/v1.
                            maxLength: 512
                            type: string
                            x-kubernetes-validations:
                            - message: must be an http:// or https:// URL, with no
                                credentials and no query
                              rule: self.matches('^https?://[^@?#/ ]+(/[^@?# ]*)?$')
                          path:
                            description: Path is a directory in it. Unset means the
                              top.
                            maxLength: 512
                            pattern: ^[^\x00-\x1f\\]*$
                            type: string
                        required:
                        - bucket
                        type: object
                      s3:
                        description: S3 is a directory in Amazon S3, or in a compatible
                          service.
                        properties:
                          bucket:
                            description: Bucket names one that exists.
                            maxLength: 255
                            pattern: ^[A-Za-z0-9][-A-Za-z0-9_.]*$
                            type: string
                          endpoint:
                            description: Endpoint is the URL of a service other than
                              Amazon's.
                            maxLength: 512
                            type: string
                            x-kubernetes-validations:
                            - message: must be an http:// or https:// URL, with no
                                credentials and no query
                              rule: self.matches('^https?://[^@?#/ ]+(/[^@?# ]*)?$')
                          path:
                            description: Path is a directory in it. Unset means the
                              top.
                            maxLength: 512
                            pattern: ^[^\x00-\x1f\\]*$
                            type: string
                          region:
                            description: Region is the bucket's. Unset means the pod's
                              AWS_REGION, or else us-east-1.
                            maxLength: 64
                            type: string
                        required:
                        - bucket
                        type: object
                    type: object
                    x-kubernetes-validations:
                    - message: set one of s3, azure and gcs
                      rule: has(self.s3) != has(self.azure) || has(self.gcs)
                    - message: set only one of s3, azure and gcs
                      rule: '!has(self.gcs) || !has(self.s3) && !has(self.azure)'
                type: object
                x-kubernetes-validations:
                - message: set one of backupName, from and rdb
                  rule: has(self.backupName) != has(self.from) || has(self.rdb)
                - message: set only one of backupName, from and rdb
                  rule: '!has(self.rdb) || !has(self.backupName) && !has(self.from)'
                - fieldPath: .pointInTime
                  message: needs from, with the path of an archive
                  rule: '!has(self.pointInTime) || has(self.from)'
              caSecret:
                description: CASecret names a Secret whose key "ca.crt" has the certificate's
                  CA. Unset means the certificate's own Secret.
                properties:
                  key:
                    description: Key says which of the Secret's keys has the value,
                      where only one is read. Each field names its default.
                    maxLength: 253
                    pattern: ^[-._a-zA-Z0-9]+$
                    type: string
                  name:
                    description: Name is the Secret's.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                required:
                - name
                type: object
              cluster:
                description: Cluster tunes the failovers of cluster mode.
                properties:
                  failoverPolicy:
                    description: FailoverPolicy says who replaces a shard's primary.
                      Unset means Vote. Under Lease, spec.minSyncReplicas turns the
                      sync gate on.
                    enum:
                    - Vote
                    - Lease
                    type: string
                  nodeTimeout:
                    default: 5s
                    description: NodeTimeout is how long an instance may leave the
                      others unanswered before they suspect it.
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration from 1s to 5m
                      rule: self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$') && duration(self)
                        >= duration('1s') && duration(self) <= duration('5m')
                  replicaValidityFactor:
                    default: 10
                    description: |-
                      ReplicaValidityFactor keeps a replica from standing for election once it has been without its primary
                      for this many node timeouts, one more, and ten seconds. Zero is no limit.
                    format: int32
                    maximum: 100000
                    minimum: 0
                    type: integer
                type: object
              configFile:
                description: ConfigFile names a whole redis.conf. Its lines that the
                  operator owns are skipped, and spec.redis wins over the rest.
                properties:
                  configMapName:
                    description: ConfigMapName is the ConfigMap's.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                  key:
                    description: Key is the one that has the file. Unset means "redis.conf".
                    maxLength: 253
                    pattern: ^[-._a-zA-Z0-9]+$
                    type: string
                required:
                - configMapName
                type: object
              connectionSecret:
                description: ConnectionSecret names a Secret that the operator writes
                  for applications.
                properties:
                  key:
                    description: Key says which of the Secret's keys has the value,
                      where only one is read. Each field names its default.
                    maxLength: 253
                    pattern: ^[-._a-zA-Z0-9]+$
                    type: string
                  name:
                    description: Name is the Secret's.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                required:
                - name
                type: object
                x-kubernetes-validations:
                - message: takes no key, as this Secret has several values
                  rule: '!has(self.key)'
              connectionUser:
                description: ConnectionUser is the one of spec.users that the connection
                  Secret is for. Unset means "default".
                maxLength: 128
                type: string
              defaultUser:
                description: DefaultUser restricts the user "default", or opens it.
                properties:
                  enabled:
                    description: Enabled lets clients log in as "default". Unset means
                      true.
                    type: boolean
                  noPassword:
                    description: NoPassword lets in whoever reaches the port, as "default".
                    type: boolean
                  rules:
                    description: |-
                      Rules follow those that it has anyway, which allow every key and all but the administrative commands. So
                      "-flushall -flushdb" takes two commands away, and "resetkeys ~app:*" confines it to some keys.
                    maxLength: 4096
                    type: string
                type: object
              enablePodDisruptionBudget:
                default: true
                description: |-
                  EnablePodDisruptionBudget lets evictions take one instance at a time, or one of each shard. A sole
                  instance has no budget, which would block a drain for ever.
                type: boolean
              externalAccess:
                description: ExternalAccess gives each pod an address outside Kubernetes,
                  to which the Sentinels or Redis Cluster send all clients.
                properties:
                  annotations:
                    additionalProperties:
                      type: string
                    description: Annotations are added to the Services. In their values,
                      {pod} and {namespace} are filled in.
                    type: object
                  hostTemplate:
                    description: |-
                      HostTemplate is the DNS name that clients are sent to, with {pod} and {namespace} filled in. Unset, they are sent to
                      the load balancer's own address, or to the IP of the pod's node.
                    maxLength: 253
                    minLength: 1
                    type: string
                  type:
                    default: LoadBalancer
                    description: Type is that of the Services.
                    enum:
                    - NodePort
                    - LoadBalancer
                    type: string
                type: object
                x-kubernetes-validations:
                - fieldPath: .hostTemplate
                  message: must contain {pod}, as each pod has a load balancer of
                    its own
                  rule: self.type != 'LoadBalancer' || !has(self.hostTemplate) ||
                    self.hostTemplate.contains('{pod}')
              failover:
                default: {}
                description: Failover sets how soon a primary counts as failed.
                properties:
                  leaseDuration:
                    default: 2s
                    description: |-
                      LeaseDuration is how long a primary serves without renewing its lease, and so about how long a
                      failover waits for one that has gone silent. Standalone mode has such a lease, and so has each shard under cluster.failoverPolicy Lease.
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration from 300ms to 5m
                      rule: self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$') && duration(self)
                        >= duration('1s') && duration(self) <= duration('5m') || self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$')
                        && duration(self) >= duration('300ms') && duration(self) <
                        duration('1s')
                  unresponsiveAfter:
                    default: 10s
                    description: |-
                      UnresponsiveAfter is how long Redis may leave its manager unanswered before it counts as failed. With
                      no lease, sentinel.downAfter or cluster.nodeTimeout decides that, and Redis turns unready after the longer of the two.
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration of at least 3s
                      rule: self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$') && duration(self)
                        >= duration('3s')
                type: object
              imageName:
                description: |-
                  ImageName is an image of Redis 7 or later. The operator's default is written here at creation,
                  so that upgrading the operator changes no Redis version.
                maxLength: 512
                pattern: ^\S+$
                type: string
              imagePullSecrets:
                description: ImagePullSecrets are as in a pod.
                items:
                  description: |-
                    LocalObjectReference contains enough information to let you locate the
                    referenced object inside the same namespace.
                  properties:
                    name:
                      default: ""
                      description: |-
                        Name of the referent.
                        This field is effectively required, but due to backwards compatibility is
                        allowed to be empty. Instances of this type with an empty value here are
                        almost certainly wrong.
                        More info: https://kubernetes.io/docs/concepts/overview/working-with-objects/names/#names
                      type: string
                  type: object
                  x-kubernetes-map-type: atomic
                type: array
              inheritedMetadata:
                description: InheritedMetadata is added to every object that the operator
                  makes for the cluster, claims included.
                properties:
                  annotations:
                    additionalProperties:
                      type: string
                    description: Annotations are added likewise.
                    type: object
                  labels:
                    additionalProperties:
                      type: string
                    description: Labels are added to the object. Keys under redis.io/
                      are refused.
                    type: object
                type: object
              instanceManagerResources:
                description: |-
                  InstanceManagerResources are those of the instance-manager container. A low CPU limit delays
                  its heartbeats, and can cost the primary its lease.
                properties:
                  claims:
                    description: |-
                      Claims lists the names of resources, defined in spec.resourceClaims,
                      that are used by this container.

                      This field depends on the
                      DynamicResourceAllocation feature gate.

                      This field is immutable. It can only be set for containers.
                    items:
                      description: ResourceClaim references one entry in PodSpec.ResourceClaims.
                      properties:
                        name:
                          description: |-
                            Name must match the name of one entry in pod.spec.resourceClaims of
                            the Pod where this field is used. It makes that resource available
                            inside a container.
                          type: string
                        request:
                          description: |-
                            Request is the name chosen for a request in the referenced claim.
                            If empty, everything from the claim is made available, otherwise
                            only the result of this request.
                          type: string
                      required:
                      - name
                      type: object
                    type: array
                    x-kubernetes-list-map-keys:
                    - name
                    x-kubernetes-list-type: map
                  limits:
                    additionalProperties:
                      anyOf:
                      - type: integer
                      - type: string
                      pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                      x-kubernetes-int-or-string: true
                    description: |-
                      Limits describes the maximum amount of compute resources allowed.
                      More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                    type: object
                  requests:
                    additionalProperties:
                      anyOf:
                      - type: integer
                      - type: string
                      pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                      x-kubernetes-int-or-string: true
                    description: |-
                      Requests describes the minimum amount of compute resources required.
                      If Requests is omitted for a container, it defaults to Limits if that is explicitly specified,
                      otherwise to an implementation-defined value. Requests cannot exceed Limits.
                      More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                    type: object
                type: object
              instances:
                description: |-
                  Instances is the number of data pods: one primary, and the rest replicas. It defaults to 1, and is
                  unset in cluster mode.
                format: int32
                maximum: 32
                minimum: 1
                type: integer
              maxSyncReplicas:
                description: |-
                  MaxSyncReplicas is the most replicas that a write waits for. It defaults to minSyncReplicas, and
                  has no effect under syncPolicy Connected.
                format: int32
                type: integer
              memory:
                description: Memory limits the dataset.
                properties:
                  maxMemory:
                    anyOf:
                    - type: integer
                    - type: string
                    description: MaxMemory is the size of the dataset, such as 512Mi.
                      Zero is no limit.
                    pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                    x-kubernetes-int-or-string: true
                  maxMemoryPercent:
                    description: |-
                      MaxMemoryPercent is that size as a share of the container's memory limit. It is 75 when there
                      is such a limit and no size is given.
                    format: int32
                    maximum: 100
                    minimum: 1
                    type: integer
                  maxMemoryPolicy:
                    description: MaxMemoryPolicy is what Redis does at that size.
                      Unset means noeviction.
                    enum:
                    - noeviction
                    - allkeys-lru
                    - allkeys-lfu
                    - allkeys-random
                    - volatile-lru
                    - volatile-lfu
                    - volatile-random
                    - volatile-ttl
                    type: string
                type: object
                x-kubernetes-validations:
                - message: set maxMemory or maxMemoryPercent, not both
                  rule: '!(has(self.maxMemory) && has(self.maxMemoryPercent))'
              minSyncReplicas:
                default: 0
                description: |-
                  MinSyncReplicas is the number of replicas that have a write before it is acknowledged, so that
                  no automatic failover loses it. Changing it from or to zero starts a rollout.
                format: int32
                minimum: 0
                type: integer
              mode:
                default: standalone
                description: |-
                  Mode says who decides failovers: the operator in standalone mode, Sentinels, or Redis Cluster's
                  own vote. Only standalone can change, to sentinel.
                enum:
                - standalone
                - sentinel
                - cluster
                type: string
                x-kubernetes-validations:
                - messageExpression: '''cannot change from %s to %s: only standalone
                    can change, to sentinel''.format([oldSelf, self])'
                  rule: self == oldSelf || oldSelf == 'standalone' && self == 'sentinel'
              modules:
                description: Modules are loaded into each Redis as it starts, beside
                  those in the image's /usr/local/lib/redis/modules.
                items:
                  description: Module is a Redis module.
                  properties:
                    args:
                      description: Args are its arguments, one word each. None may
                        begin with "--", which Redis would take for an option of its
                        own.
                      items:
                        maxLength: 1024
                        pattern: ^(-?([^-\x00][^\x00]*)?)$
                        type: string
                      maxItems: 64
                      type: array
                      x-kubernetes-list-type: atomic
                    path:
                      description: Path is its file, in the image or in a volume of
                        podTemplate.
                      maxLength: 1024
                      pattern: ^/[^\x00-\x1f]+$
                      type: string
                  required:
                  - path
                  type: object
                maxItems: 32
                type: array
                x-kubernetes-list-type: atomic
              monitoring:
                description: Monitoring has Prometheus scrape the pods.
                properties:
                  podMonitor:
                    description: PodMonitor has the operator keep a PodMonitor of
                      the cluster's name, for the Prometheus Operator.
                    type: boolean
                  podMonitorMetadata:
                    description: PodMonitorMetadata is added to that, for a Prometheus
                      that selects PodMonitors by a label.
                    properties:
                      annotations:
                        additionalProperties:
                          type: string
                        description: Annotations are added likewise.
                        type: object
                      labels:
                        additionalProperties:
                          type: string
                        description: Labels are added to the object. Keys under redis.io/
                          are refused.
                        type: object
                    type: object
                type: object
              networkPolicy:
                description: NetworkPolicy has the operator keep a NetworkPolicy of
                  the cluster's name.
                properties:
                  clients:
                    description: Clients may reach Redis, the Sentinels and the metrics.
                      With none, every pod of the namespace may.
                    items:
                      description: |-
                        NetworkPolicyPeer describes a peer to allow traffic to/from. Only certain combinations of
                        fields are allowed
                      properties:
                        ipBlock:
                          description: |-
                            ipBlock defines policy on a particular IPBlock. If this field is set then
                            neither of the other fields can be.
                          properties:
                            cidr:
                              description: |-
                                cidr is a string representing the IPBlock
                                Valid examples are "192.168.1.0/24" or "2001:db8::/64"
                              type: string
                            except:
                              description: |-
                                except is a slice of CIDRs that should not be included within an IPBlock
                                Valid examples are "192.168.1.0/24" or "2001:db8::/64"
                                Except values will be rejected if they are outside the cidr range
                              items:
                                type: string
                              type: array
                              x-kubernetes-list-type: atomic
                          required:
                          - cidr
                          type: object
                        namespaceSelector:
                          description: |-
                            namespaceSelector selects namespaces using cluster-scoped labels. This field follows
                            standard label selector semantics; if present but empty, it selects all namespaces.

                            If podSelector is also set, then the NetworkPolicyPeer as a whole selects
                            the pods matching podSelector in the namespaces selected by namespaceSelector.
                            Otherwise it selects all pods in the namespaces selected by namespaceSelector.
                          properties:
                            matchExpressions:
                              description: matchExpressions is a list of label selector
                                requirements. The requirements are ANDed.
                              items:
                                description: |-
                                  A label selector requirement is a selector that contains values, a key, and an operator that
                                  relates the key and values.
                                properties:
                                  key:
                                    description: key is the label key that the selector
                                      applies to.
                                    type: string
                                  operator:
                                    description: |-
                                      operator represents a key's relationship to a set of values.
                                      Valid operators are In, NotIn, Exists and DoesNotExist.
                                    type: string
                                  values:
                                    description: |-
                                      values is an array of string values. If the operator is In or NotIn,
                                      the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                      the values array must be empty. This array is replaced during a strategic
                                      merge patch.
                                    items:
                                      type: string
                                    type: array
                                    x-kubernetes-list-type: atomic
                                required:
                                - key
                                - operator
                                type: object
                              type: array
                              x-kubernetes-list-type: atomic
                            matchLabels:
                              additionalProperties:
                                type: string
                              description: |-
                                matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                map is equivalent to an element of matchExpressions, whose key field is "key", the
                                operator is "In", and the values array contains only "value". The requirements are ANDed.
                              type: object
                          type: object
                          x-kubernetes-map-type: atomic
                        podSelector:
                          description: |-
                            podSelector is a label selector which selects pods. This field follows standard label
                            selector semantics; if present but empty, it selects all pods.

                            If namespaceSelector is also set, then the NetworkPolicyPeer as a whole selects
                            the pods matching podSelector in the Namespaces selected by NamespaceSelector.
                            Otherwise it selects the pods matching podSelector in the policy's own namespace.
                          properties:
                            matchExpressions:
                              description: matchExpressions is a list of label selector
                                requirements. The requirements are ANDed.
                              items:
                                description: |-
                                  A label selector requirement is a selector that contains values, a key, and an operator that
                                  relates the key and values.
                                properties:
                                  key:
                                    description: key is the label key that the selector
                                      applies to.
                                    type: string
                                  operator:
                                    description: |-
                                      operator represents a key's relationship to a set of values.
                                      Valid operators are In, NotIn, Exists and DoesNotExist.
                                    type: string
                                  values:
                                    description: |-
                                      values is an array of string values. If the operator is In or NotIn,
                                      the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                      the values array must be empty. This array is replaced during a strategic
                                      merge patch.
                                    items:
                                      type: string
                                    type: array
                                    x-kubernetes-list-type: atomic
                                required:
                                - key
                                - operator
                                type: object
                              type: array
                              x-kubernetes-list-type: atomic
                            matchLabels:
                              additionalProperties:
                                type: string
                              description: |-
                                matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                                map is equivalent to an element of matchExpressions, whose key field is "key", the
                                operator is "In", and the values array contains only "value". The requirements are ANDed.
                              type: object
                          type: object
                          x-kubernetes-map-type: atomic
                      type: object
                    maxItems: 64
                    type: array
                    x-kubernetes-list-type: atomic
                  enabled:
                    description: Enabled makes the policy.
                    type: boolean
                type: object
              nodeMaintenanceWindow:
                default: {}
                description: NodeMaintenanceWindow says what becomes of an instance
                  whose volume is on a drained node.
                properties:
                  inProgress:
                    default: false
                    description: InProgress opens the window.
                    type: boolean
                  reusePVC:
                    default: true
                    description: |-
                      ReusePVC has an instance wait for its node, even one that is deleted for a while. False deletes
                      the claim of a replica that cannot be scheduled, and builds it again elsewhere.
                    type: boolean
                type: object
              nodeSelector:
                additionalProperties:
                  type: string
                description: NodeSelector is as in a pod.
                type: object
              passwordGracePeriod:
                description: |-
                  PasswordGracePeriod is how long a password of "default" or of users stays valid once its Secret has
                  another, so that applications can roll. Unset means 15m, and 0s ends it at once.
                type: string
                x-kubernetes-validations:
                - message: must be a duration from 0s to 720h
                  rule: self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$') && duration(self)
                    <= duration('720h')
              podMetadata:
                description: PodMetadata is added to every pod.
                properties:
                  annotations:
                    additionalProperties:
                      type: string
                    description: Annotations are added likewise.
                    type: object
                  labels:
                    additionalProperties:
                      type: string
                    description: Labels are added to the object. Keys under redis.io/
                      are refused.
                    type: object
                type: object
              podSecurityContext:
                description: PodSecurityContext is as in a pod. What it leaves out
                  is filled in to pass the restricted level.
                properties:
                  appArmorProfile:
                    description: |-
                      appArmorProfile is the AppArmor options to use by the containers in this pod.
                      Note that this field cannot be set when spec.os.name is windows.
                    properties:
                      localhostProfile:
                        description: |-
                          localhostProfile indicates a profile loaded on the node that should be used.
                          The profile must be preconfigured on the node to work.
                          Must match the loaded name of the profile.
                          Must be set if and only if type is "Localhost".
                        type: string
                      type:
                        description: |-
                          type indicates which kind of AppArmor profile will be applied.
                          Valid options are:
                            Localhost - a profile pre-loaded on the node.
                            RuntimeDefault - the container runtime's default profile.
                            Unconfined - no AppArmor enforcement.
                        type: string
                    required:
                    - type
                    type: object
                  fsGroup:
                    description: |-
                      A special supplemental group that applies to all containers in a pod.
                      Some volume types allow the Kubelet to change the ownership of that volume
                      to be owned by the pod:

                      1. The owning GID will be the FSGroup
                      2. The setgid bit is set (new files created in the volume will be owned by FSGroup)
                      3. The permission bits are OR'd with rw-rw----

                      If unset, the Kubelet will not modify the ownership and permissions of any volume.
                      Note that this field cannot be set when spec.os.name is windows.
                    format: int64
                    type: integer
                  fsGroupChangePolicy:
                    description: |-
                      fsGroupChangePolicy defines behavior of changing ownership and permission of the volume
                      before being exposed inside Pod. This field will only apply to
                      volume types which support fsGroup based ownership(and permissions).
                      It will have no effect on ephemeral volume types such as: secret, configmaps
                      and emptydir.
                      Valid values are "OnRootMismatch" and "Always". If not specified, "Always" is used.
                      Note that this field cannot be set when spec.os.name is windows.
                    type: string
                  runAsGroup:
                    description: |-
                      The GID to run the entrypoint of the container process.
                      Uses runtime default if unset.
                      May also be set in SecurityContext.  If set in both SecurityContext and
                      PodSecurityContext, the value specified in SecurityContext takes precedence
                      for that container.
                      Note that this field cannot be set when spec.os.name is windows.
                    format: int64
                    type: integer
                  runAsNonRoot:
                    description: |-
                      Indicates that the container must run as a non-root user.
                      If true, the Kubelet will validate the image at runtime to ensure that it
                      does not run as UID 0 (root) and fail to start the container if it does.
                      If unset or false, no such validation will be performed.
                      May also be set in SecurityContext.  If set in both SecurityContext and
                      PodSecurityContext, the value specified in SecurityContext takes precedence.
                    type: boolean
                  runAsUser:
                    description: |-
                      The UID to run the entrypoint of the container process.
                      Defaults to user specified in image metadata if unspecified.
                      May also be set in SecurityContext.  If set in both SecurityContext and
                      PodSecurityContext, the value specified in SecurityContext takes precedence
                      for that container.
                      Note that this field cannot be set when spec.os.name is windows.
                    format: int64
                    type: integer
                  seLinuxChangePolicy:
                    description: |-
                      seLinuxChangePolicy defines how the container's SELinux label is applied to all volumes used by the Pod.
                      It has no effect on nodes that do not support SELinux or to volumes does not support SELinux.
                      Valid values are "MountOption" and "Recursive".

                      "Recursive" means relabeling of all files on all Pod volumes by the container runtime.
                      This may be slow for large volumes, but allows mixing privileged and unprivileged Pods sharing the same volume on the same node.

                      "MountOption" mounts all eligible Pod volumes with `-o context` mount option.
                      This requires all Pods that share the same volume to use the same SELinux label.
                      It is not possible to share the same volume among privileged and unprivileged Pods.
                      Eligible volumes are in-tree FibreChannel and iSCSI volumes, and all CSI volumes
                      whose CSI driver announces SELinux support by setting spec.seLinuxMount: true in their
                      CSIDriver instance. Other volumes are always re-labelled recursively.

                      If not specified, "MountOption" is used.

                      This field affects only Pods that have SELinux label set, either in PodSecurityContext or in SecurityContext of all containers.

                      All Pods that use the same volume should use the same seLinuxChangePolicy, otherwise some pods can get stuck in ContainerCreating state.
                      Note that this field cannot be set when spec.os.name is windows.
                    type: string
                  seLinuxOptions:
                    description: |-
                      The SELinux context to be applied to all containers.
                      If unspecified, the container runtime will allocate a random SELinux context for each
                      container.  May also be set in SecurityContext.  If set in
                      both SecurityContext and PodSecurityContext, the value specified in SecurityContext
                      takes precedence for that container.
                      Note that this field cannot be set when spec.os.name is windows.
                    properties:
                      level:
                        description: Level is SELinux level label that applies to
                          the container.
                        type: string
                      role:
                        description: Role is a SELinux role label that applies to
                          the container.
                        type: string
                      type:
                        description: Type is a SELinux type label that applies to
                          the container.
                        type: string
                      user:
                        description: User is a SELinux user label that applies to
                          the container.
                        type: string
                    type: object
                  seccompProfile:
                    description: |-
                      The seccomp options to use by the containers in this pod.
                      Note that this field cannot be set when spec.os.name is windows.
                    properties:
                      localhostProfile:
                        description: |-
                          localhostProfile indicates a profile defined in a file on the node should be used.
                          The profile must be preconfigured on the node to work.
                          Must be a descending path, relative to the kubelet's configured seccomp profile location.
                          Must be set if type is "Localhost". Must NOT be set for any other type.
                        type: string
                      type:
                        description: |-
                          type indicates which kind of seccomp profile will be applied.
                          Valid options are:

                          Localhost - a profile defined in a file on the node should be used.
                          RuntimeDefault - the container runtime default profile should be used.
                          Unconfined - no profile should be applied.
                        type: string
                    required:
                    - type
                    type: object
                  supplementalGroups:
                    description: |-
                      A list of groups applied to the first process run in each container, in
                      addition to the container's primary GID and fsGroup (if specified).  If
                      the SupplementalGroupsPolicy feature is enabled, the
                      supplementalGroupsPolicy field determines whether these are in addition
                      to or instead of any group memberships defined in the container image.
                      If unspecified, no additional groups are added, though group memberships
                      defined in the container image may still be used, depending on the
                      supplementalGroupsPolicy field.
                      Note that this field cannot be set when spec.os.name is windows.
                    items:
                      format: int64
                      type: integer
                    type: array
                    x-kubernetes-list-type: atomic
                  supplementalGroupsPolicy:
                    description: |-
                      Defines how supplemental groups of the first container processes are calculated.
                      Valid values are "Merge" and "Strict". If not specified, "Merge" is used.
                      (Alpha) Using the field requires the SupplementalGroupsPolicy feature gate to be enabled
                      and the container runtime must implement support for this feature.
                      Note that this field cannot be set when spec.os.name is windows.
                    type: string
                  sysctls:
                    description: |-
                      Sysctls hold a list of namespaced sysctls used for the pod. Pods with unsupported
                      sysctls (by the container runtime) might fail to launch.
                      Note that this field cannot be set when spec.os.name is windows.
                    items:
                      description: Sysctl defines a kernel parameter to be set
                      properties:
                        name:
                          description: Name of a property to set
                          type: string
                        value:
                          description: Value of a property to set
                          type: string
                      required:
                      - name
                      - value
                      type: object
                    type: array
                    x-kubernetes-list-type: atomic
                  windowsOptions:
                    description: |-
                      The Windows specific settings applied to all containers.
                      If unspecified, the options within a container's SecurityContext will be used.
                      If set in both SecurityContext and PodSecurityContext, the value specified in SecurityContext takes precedence.
                      Note that this field cannot be set when spec.os.name is linux.
                    properties:
                      gmsaCredentialSpec:
                        description: |-
                          GMSACredentialSpec is where the GMSA admission webhook
                          (https://github.com/kubernetes-sigs/windows-gmsa) inlines the contents of the
                          GMSA credential spec named by the GMSACredentialSpecName field.
                        type: string
                      gmsaCredentialSpecName:
                        description: GMSACredentialSpecName is the name of the GMSA
                          credential spec to use.
                        type: string
                      hostProcess:
                        description: |-
                          HostProcess determines if a container should be run as a 'Host Process' container.
                          All of a Pod's containers must have the same effective HostProcess value
                          (it is not allowed to have a mix of HostProcess containers and non-HostProcess containers).
                          In addition, if HostProcess is true then HostNetwork must also be set to true.
                        type: boolean
                      runAsUserName:
                        description: |-
                          The UserName in Windows to run the entrypoint of the container process.
                          Defaults to the user specified in image metadata if unspecified.
                          May also be set in PodSecurityContext. If set in both SecurityContext and
                          PodSecurityContext, the value specified in SecurityContext takes precedence.
                        type: string
                    type: object
                type: object
              podTemplate:
                description: |-
                  PodTemplate is a part of a pod, with "metadata" and "spec". It is merged into each data pod as kubectl patch
                  would, so it can add containers, volumes and variables. What the operator depends on cannot be changed.
                type: object
                x-kubernetes-preserve-unknown-fields: true
              primaryIsolation:
                default: {}
                description: PrimaryIsolation says what a primary does when it is
                  cut off, where it has a lease.
                properties:
                  apiServerTimeout:
                    default: 5s
                    description: APIServerTimeout is how long the API server is silent
                      before it counts as unreachable.
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration of at least 1s
                      rule: self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$') && duration(self)
                        >= duration('1s')
                  enabled:
                    default: true
                    description: Enabled stops a primary that cannot renew its lease.
                      Without it, a partition can leave two primaries.
                    type: boolean
                  peerTimeout:
                    default: 5s
                    description: PeerTimeout is how long the other instances are silent
                      before they count as unreachable.
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration of at least 1s
                      rule: self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$') && duration(self)
                        >= duration('1s')
                type: object
              primaryPlacement:
                description: PrimaryPlacement has the operator switch primaries over
                  to better places, while the cluster is healthy.
                properties:
                  preferredZones:
                    description: |-
                      PreferredZones are values of the nodes' label topology.kubernetes.io/zone. A primary that is in none of them switches over
                      to a replica that is in one. Their order does not matter.
                    items:
                      maxLength: 63
                      minLength: 1
                      type: string
                    maxItems: 16
                    type: array
                    x-kubernetes-list-type: set
                  spread:
                    description: Spread evens out the number of primaries on each
                      node, in cluster mode. The preferred zones come first.
                    type: boolean
                type: object
              primaryUpdateStrategy:
                default: unsupervised
                description: |-
                  PrimaryUpdateStrategy says whether a rollout, once it has updated the replicas, goes on by itself
                  or waits for the annotation redis.io/approve-primary-update.
                enum:
                - unsupervised
                - supervised
                type: string
              priorityClassName:
                description: PriorityClassName is as in a pod.
                type: string
              redis:
                additionalProperties:
                  description: |-
                    OptionValue is the value of a redis.conf option. A manifest may give a string, a number, or a
                    boolean, which is what YAML makes of an unquoted yes or no. For an option that redis.conf repeats, it may give a list of those.
                  x-kubernetes-preserve-unknown-fields: true
                description: |-
                  Redis holds redis.conf options, which are applied without a restart where Redis allows, and
                  otherwise by a rollout. Options that the operator owns are refused. One that redis.conf repeats, such as save, may be a list.
                maxProperties: 256
                type: object
              replicaMode:
                description: ReplicaMode has the cluster follow another, or an outside
                  Redis, and then take over from it.
                properties:
                  demote:
                    description: Demote confirms that a cluster which takes writes
                      is to stop that, and become a standby of the source.
                    type: boolean
                  enabled:
                    default: false
                    description: Enabled can be set when the cluster is created, or
                      later together with demote.
                    type: boolean
                  promote:
                    default: false
                    description: |-
                      Promote has the instances catch up with the source and leave it, and makes the fullest the primary. It
                      does not stop the source: stop its writers first.
                    type: boolean
                  promotionToken:
                    description: PromotionToken is the source's status.replicaMode.demotionToken.
                      With it, promote waits for every write that the source has taken.
                    pattern: ^v1:[0-9a-f]{40}:[0-9]{1,18}$
                    type: string
                  source:
                    description: Source is what the cluster follows.
                    properties:
                      authSecretName:
                        description: AuthSecretName names a Secret with the key "password",
                          and with "username" unless that is "default".
                        maxLength: 253
                        type: string
                      clusterName:
                        description: ClusterName only names the source in status.
                        maxLength: 253
                        type: string
                      host:
                        description: Host is its name or IP.
                        maxLength: 253
                        pattern: ^[A-Za-z0-9:][-A-Za-z0-9_.:]*$
                        type: string
                      port:
                        default: 6379
                        description: Port is the one that it serves clients on.
                        format: int32
                        maximum: 65535
                        minimum: 2
                        type: integer
                      tls:
                        default: false
                        description: TLS says that the source takes only TLS. Its
                          CA must be among this cluster's.
                        type: boolean
                    required:
                    - host
                    type: object
                type: object
                x-kubernetes-validations:
                - fieldPath: .source
                  message: is needed while enabled is true
                  rule: '!self.enabled || has(self.source)'
                - fieldPath: .promote
                  message: 'cannot be taken back, unless demote is true: following
                    the source again ends this cluster''s writes'
                  rule: self.promote || !oldSelf.promote || !self.enabled || has(self.demote)
                    && self.demote
                - fieldPath: .demote
                  message: 'cannot be true together with promote: set the one that
                    is left from the last move to false'
                  rule: '!has(self.demote) || !(self.promote && self.demote)'
              replicasPerShard:
                description: ReplicasPerShard is the number of replicas of each of
                  them. It defaults to 1.
                format: int32
                maximum: 5
                minimum: 0
                type: integer
              resources:
                description: Resources are those of the redis container.
                properties:
                  claims:
                    description: |-
                      Claims lists the names of resources, defined in spec.resourceClaims,
                      that are used by this container.

                      This field depends on the
                      DynamicResourceAllocation feature gate.

                      This field is immutable. It can only be set for containers.
                    items:
                      description: ResourceClaim references one entry in PodSpec.ResourceClaims.
                      properties:
                        name:
                          description: |-
                            Name must match the name of one entry in pod.spec.resourceClaims of
                            the Pod where this field is used. It makes that resource available
                            inside a container.
                          type: string
                        request:
                          description: |-
                            Request is the name chosen for a request in the referenced claim.
                            If empty, everything from the claim is made available, otherwise
                            only the result of this request.
                          type: string
                      required:
                      - name
                      type: object
                    type: array
                    x-kubernetes-list-map-keys:
                    - name
                    x-kubernetes-list-type: map
                  limits:
                    additionalProperties:
                      anyOf:
                      - type: integer
                      - type: string
                      pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                      x-kubernetes-int-or-string: true
                    description: |-
                      Limits describes the maximum amount of compute resources allowed.
                      More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                    type: object
                  requests:
                    additionalProperties:
                      anyOf:
                      - type: integer
                      - type: string
                      pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                      x-kubernetes-int-or-string: true
                    description: |-
                      Requests describes the minimum amount of compute resources required.
                      If Requests is omitted for a container, it defaults to Limits if that is explicitly specified,
                      otherwise to an implementation-defined value. Requests cannot exceed Limits.
                      More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                    type: object
                type: object
              sentinel:
                description: Sentinel describes the Sentinels of sentinel mode.
                properties:
                  allowAnonymous:
                    description: AllowAnonymous lets clients ask the Sentinels with
                      no password. They can change nothing.
                    type: boolean
                  downAfter:
                    default: 5s
                    description: DownAfter is how long an instance may leave a Sentinel
                      unanswered.
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration from 1s to 1h
                      rule: self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$') && duration(self)
                        >= duration('1s') && duration(self) <= duration('1h')
                  failoverTimeout:
                    default: 30s
                    description: FailoverTimeout is how long one attempt at a failover
                      may take. The next comes after twice that.
                    type: string
                    x-kubernetes-validations:
                    - message: must be a duration from 5s to 1h
                      rule: self.matches('^([0-9]+([.][0-9]+)?(ms|s|m|h))+$') && duration(self)
                        >= duration('5s') && duration(self) <= duration('1h')
                  instances:
                    default: 3
                    description: Instances is the number of Sentinel pods. A failover
                      needs a majority of them.
                    format: int32
                    maximum: 9
                    minimum: 3
                    type: integer
                  masterName:
                    description: MasterName is the name by which clients ask for the
                      primary. Unset means the cluster's name. It cannot change.
                    maxLength: 128
                    pattern: ^[A-Za-z0-9][-A-Za-z0-9_.]*$
                    type: string
                    x-kubernetes-validations:
                    - message: cannot change, as every client would fail at once
                      rule: self == oldSelf
                  podTemplate:
                    description: PodTemplate is to the Sentinels' pods what spec.podTemplate
                      is to the data pods.
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                  quorum:
                    default: 2
                    description: Quorum is how many of them must find the primary
                      down.
                    format: int32
                    minimum: 1
                    type: integer
                  resources:
                    description: Resources are those of the container that runs Sentinel.
                    properties:
                      claims:
                        description: |-
                          Claims lists the names of resources, defined in spec.resourceClaims,
                          that are used by this container.

                          This field depends on the
                          DynamicResourceAllocation feature gate.

                          This field is immutable. It can only be set for containers.
                        items:
                          description: ResourceClaim references one entry in PodSpec.ResourceClaims.
                          properties:
                            name:
                              description: |-
                                Name must match the name of one entry in pod.spec.resourceClaims of
                                the Pod where this field is used. It makes that resource available
                                inside a container.
                              type: string
                            request:
                              description: |-
                                Request is the name chosen for a request in the referenced claim.
                                If empty, everything from the claim is made available, otherwise
                                only the result of this request.
                              type: string
                          required:
                          - name
                          type: object
                        type: array
                        x-kubernetes-list-map-keys:
                        - name
                        x-kubernetes-list-type: map
                      limits:
                        additionalProperties:
                          anyOf:
                          - type: integer
                          - type: string
                          pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                          x-kubernetes-int-or-string: true
                        description: |-
                          Limits describes the maximum amount of compute resources allowed.
                          More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                        type: object
                      requests:
                        additionalProperties:
                          anyOf:
                          - type: integer
                          - type: string
                          pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                          x-kubernetes-int-or-string: true
                        description: |-
                          Requests describes the minimum amount of compute resources required.
                          If Requests is omitted for a container, it defaults to Limits if that is explicitly specified,
                          otherwise to an implementation-defined value. Requests cannot exceed Limits.
                          More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                        type: object
                    type: object
                type: object
                x-kubernetes-validations:
                - fieldPath: .quorum
                  messageExpression: '''%d must not exceed spec.sentinel.instances
                    (%d): no failover could ever begin''.format([self.quorum, self.instances])'
                  rule: self.quorum <= self.instances
              serviceAccountMetadata:
                description: ServiceAccountMetadata is added to the pods' service
                  account.
                properties:
                  annotations:
                    additionalProperties:
                      type: string
                    description: Annotations are added likewise.
                    type: object
                  labels:
                    additionalProperties:
                      type: string
                    description: Labels are added to the object. Keys under redis.io/
                      are refused.
                    type: object
                type: object
              services:
                description: Services adjusts the cluster's Services.
                properties:
                  any:
                    description: Any is <name>-any, which leads to every instance.
                    properties:
                      annotations:
                        additionalProperties:
                          type: string
                        description: Annotations are added to the Service.
                        type: object
                      externalTrafficPolicy:
                        description: ExternalTrafficPolicy is as in a Service.
                        enum:
                        - Cluster
                        - Local
                        type: string
                      labels:
                        additionalProperties:
                          type: string
                        description: Labels are added to the Service.
                        type: object
                      loadBalancerClass:
                        description: LoadBalancerClass is as in a Service, where it
                          cannot change while the type is LoadBalancer.
                        maxLength: 317
                        type: string
                      loadBalancerSourceRanges:
                        description: LoadBalancerSourceRanges are as in a Service.
                        items:
                          type: string
                        maxItems: 256
                        type: array
                        x-kubernetes-list-type: atomic
                      nodePort:
                        description: NodePort is the port on every node. Unset, the
                          Service keeps the one that it has, or Kubernetes picks one.
                        format: int32
                        maximum: 65535
                        minimum: 1
                        type: integer
                      trafficDistribution:
                        description: TrafficDistribution is as in a Service, from
                          Kubernetes 1.31 on.
                        maxLength: 63
                        type: string
                      type:
                        description: Type is the Service's type. Unset means ClusterIP.
                        enum:
                        - ClusterIP
                        - NodePort
                        - LoadBalancer
                        type: string
                    type: object
                    x-kubernetes-validations:
                    - fieldPath: .nodePort
                      message: needs the type NodePort or LoadBalancer
                      rule: '!has(self.nodePort) || has(self.type) && self.type !=
                        ''ClusterIP'''
                    - fieldPath: .externalTrafficPolicy
                      message: needs the type NodePort or LoadBalancer
                      rule: '!has(self.externalTrafficPolicy) || has(self.type) &&
                        self.type != ''ClusterIP'''
                    - fieldPath: .loadBalancerClass
                      message: needs the type LoadBalancer
                      rule: '!has(self.loadBalancerClass) || has(self.type) && self.type
                        == ''LoadBalancer'''
                    - fieldPath: .loadBalancerSourceRanges
                      message: needs the type LoadBalancer
                      rule: '!has(self.loadBalancerSourceRanges) || has(self.type)
                        && self.type == ''LoadBalancer'''
                  leader:
                    description: Leader is <name>-leader, which leads to the primary.
                    properties:
                      annotations:
                        additionalProperties:
                          type: string
                        description: Annotations are added to the Service.
                        type: object
                      externalTrafficPolicy:
                        description: ExternalTrafficPolicy is as in a Service.
                        enum:
                        - Cluster
                        - Local
                        type: string
                      labels:
                        additionalProperties:
                          type: string
                        description: Labels are added to the Service.
                        type: object
                      loadBalancerClass:
                        description: LoadBalancerClass is as in a Service, where it
                          cannot change while the type is LoadBalancer.
                        maxLength: 317
                        type: string
                      loadBalancerSourceRanges:
                        description: LoadBalancerSourceRanges are as in a Service.
                        items:
                          type: string
                        maxItems: 256
                        type: array
                        x-kubernetes-list-type: atomic
                      nodePort:
                        description: NodePort is the port on every node. Unset, the
                          Service keeps the one that it has, or Kubernetes picks one.
                        format: int32
                        maximum: 65535
                        minimum: 1
                        type: integer
                      trafficDistribution:
                        description: TrafficDistribution is as in a Service, from
                          Kubernetes 1.31 on.
                        maxLength: 63
                        type: string
                      type:
                        description: Type is the Service's type. Unset means ClusterIP.
                        enum:
                        - ClusterIP
                        - NodePort
                        - LoadBalancer
                        type: string
                    type: object
                    x-kubernetes-validations:
                    - fieldPath: .nodePort
                      message: needs the type NodePort or LoadBalancer
                      rule: '!has(self.nodePort) || has(self.type) && self.type !=
                        ''ClusterIP'''
                    - fieldPath: .externalTrafficPolicy
                      message: needs the type NodePort or LoadBalancer
                      rule: '!has(self.externalTrafficPolicy) || has(self.type) &&
                        self.type != ''ClusterIP'''
                    - fieldPath: .loadBalancerClass
                      message: needs the type LoadBalancer
                      rule: '!has(self.loadBalancerClass) || has(self.type) && self.type
                        == ''LoadBalancer'''
                    - fieldPath: .loadBalancerSourceRanges
                      message: needs the type LoadBalancer
                      rule: '!has(self.loadBalancerSourceRanges) || has(self.type)
                        && self.type == ''LoadBalancer'''
                  replica:
                    description: Replica is <name>-replica, which leads to the replicas.
                    properties:
                      annotations:
                        additionalProperties:
                          type: string
                        description: Annotations are added to the Service.
                        type: object
                      externalTrafficPolicy:
                        description: ExternalTrafficPolicy is as in a Service.
                        enum:
                        - Cluster
                        - Local
                        type: string
                      labels:
                        additionalProperties:
                          type: string
                        description: Labels are added to the Service.
                        type: object
                      loadBalancerClass:
                        description: LoadBalancerClass is as in a Service, where it
                          cannot change while the type is LoadBalancer.
                        maxLength: 317
                        type: string
                      loadBalancerSourceRanges:
                        description: LoadBalancerSourceRanges are as in a Service.
                        items:
                          type: string
                        maxItems: 256
                        type: array
                        x-kubernetes-list-type: atomic
                      nodePort:
                        description: NodePort is the port on every node. Unset, the
                          Service keeps the one that it has, or Kubernetes picks one.
                        format: int32
                        maximum: 65535
                        minimum: 1
                        type: integer
                      trafficDistribution:
                        description: TrafficDistribution is as in a Service, from
                          Kubernetes 1.31 on.
                        maxLength: 63
                        type: string
                      type:
                        description: Type is the Service's type. Unset means ClusterIP.
                        enum:
                        - ClusterIP
                        - NodePort
                        - LoadBalancer
                        type: string
                    type: object
                    x-kubernetes-validations:
                    - fieldPath: .nodePort
                      message: needs the type NodePort or LoadBalancer
                      rule: '!has(self.nodePort) || has(self.type) && self.type !=
                        ''ClusterIP'''
                    - fieldPath: .externalTrafficPolicy
                      message: needs the type NodePort or LoadBalancer
                      rule: '!has(self.externalTrafficPolicy) || has(self.type) &&
                        self.type != ''ClusterIP'''
                    - fieldPath: .loadBalancerClass
                      message: needs the type LoadBalancer
                      rule: '!has(self.loadBalancerClass) || has(self.type) && self.type
                        == ''LoadBalancer'''
                    - fieldPath: .loadBalancerSourceRanges
                      message: needs the type LoadBalancer
                      rule: '!has(self.loadBalancerSourceRanges) || has(self.type)
                        && self.type == ''LoadBalancer'''
                  sentinel:
                    description: Sentinel is <name>-sentinel, which leads to the Sentinels
                      of sentinel mode.
                    properties:
                      annotations:
                        additionalProperties:
                          type: string
                        description: Annotations are added to the Service.
                        type: object
                      externalTrafficPolicy:
                        description: ExternalTrafficPolicy is as in a Service.
                        enum:
                        - Cluster
                        - Local
                        type: string
                      labels:
                        additionalProperties:
                          type: string
                        description: Labels are added to the Service.
                        type: object
                      loadBalancerClass:
                        description: LoadBalancerClass is as in a Service, where it
                          cannot change while the type is LoadBalancer.
                        maxLength: 317
                        type: string
                      loadBalancerSourceRanges:
                        description: LoadBalancerSourceRanges are as in a Service.
                        items:
                          type: string
                        maxItems: 256
                        type: array
                        x-kubernetes-list-type: atomic
                      nodePort:
                        description: NodePort is the port on every node. Unset, the
                          Service keeps the one that it has, or Kubernetes picks one.
                        format: int32
                        maximum: 65535
                        minimum: 1
                        type: integer
                      trafficDistribution:
                        description: TrafficDistribution is as in a Service, from
                          Kubernetes 1.31 on.
                        maxLength: 63
                        type: string
                      type:
                        description: Type is the Service's type. Unset means ClusterIP.
                        enum:
                        - ClusterIP
                        - NodePort
                        - LoadBalancer
                        type: string
                    type: object
                    x-kubernetes-validations:
                    - fieldPath: .nodePort
                      message: needs the type NodePort or LoadBalancer
                      rule: '!has(self.nodePort) || has(self.type) && self.type !=
                        ''ClusterIP'''
                    - fieldPath: .externalTrafficPolicy
                      message: needs the type NodePort or LoadBalancer
                      rule: '!has(self.externalTrafficPolicy) || has(self.type) &&
                        self.type != ''ClusterIP'''
                    - fieldPath: .loadBalancerClass
                      message: needs the type LoadBalancer
                      rule: '!has(self.loadBalancerClass) || has(self.type) && self.type
                        == ''LoadBalancer'''
                    - fieldPath: .loadBalancerSourceRanges
                      message: needs the type LoadBalancer
                      rule: '!has(self.loadBalancerSourceRanges) || has(self.type)
                        && self.type == ''LoadBalancer'''
                type: object
              shards:
                description: |-
                  Shards is the number of primaries that share the slots, in cluster mode. It defaults to 3. Changing
                  it moves slots while clients go on.
                format: int32
                maximum: 64
                minimum: 3
                type: integer
              standbyAccess:
                description: StandbyAccess lets standby clusters follow this one,
                  through the Service <name>-standby.
                properties:
                  passwordSecret:
                    description: PasswordSecret names a Secret whose key "password"
                      is what a standby logs in with. It gives access to all the data.
                    properties:
                      key:
                        description: Key says which of the Secret's keys has the value,
                          where only one is read. Each field names its default.
                        maxLength: 253
                        pattern: ^[-._a-zA-Z0-9]+$
                        type: string
                      name:
                        description: Name is the Secret's.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                    required:
                    - name
                    type: object
                  service:
                    description: Service adjusts <name>-standby, which the standbys
                      connect to.
                    properties:
                      annotations:
                        additionalProperties:
                          type: string
                        description: Annotations are added to the Service.
                        type: object
                      externalTrafficPolicy:
                        description: ExternalTrafficPolicy is as in a Service.
                        enum:
                        - Cluster
                        - Local
                        type: string
                      labels:
                        additionalProperties:
                          type: string
                        description: Labels are added to the Service.
                        type: object
                      loadBalancerClass:
                        description: LoadBalancerClass is as in a Service, where it
                          cannot change while the type is LoadBalancer.
                        maxLength: 317
                        type: string
                      loadBalancerSourceRanges:
                        description: LoadBalancerSourceRanges are as in a Service.
                        items:
                          type: string
                        maxItems: 256
                        type: array
                        x-kubernetes-list-type: atomic
                      nodePort:
                        description: NodePort is the port on every node. Unset, the
                          Service keeps the one that it has, or Kubernetes picks one.
                        format: int32
                        maximum: 65535
                        minimum: 1
                        type: integer
                      trafficDistribution:
                        description: TrafficDistribution is as in a Service, from
                          Kubernetes 1.31 on.
                        maxLength: 63
                        type: string
                      type:
                        description: Type is the Service's type. Unset means ClusterIP.
                        enum:
                        - ClusterIP
                        - NodePort
                        - LoadBalancer
                        type: string
                    type: object
                    x-kubernetes-validations:
                    - fieldPath: .nodePort
                      message: needs the type NodePort or LoadBalancer
                      rule: '!has(self.nodePort) || has(self.type) && self.type !=
                        ''ClusterIP'''
                    - fieldPath: .externalTrafficPolicy
                      message: needs the type NodePort or LoadBalancer
                      rule: '!has(self.externalTrafficPolicy) || has(self.type) &&
                        self.type != ''ClusterIP'''
                    - fieldPath: .loadBalancerClass
                      message: needs the type LoadBalancer
                      rule: '!has(self.loadBalancerClass) || has(self.type) && self.type
                        == ''LoadBalancer'''
                    - fieldPath: .loadBalancerSourceRanges
                      message: needs the type LoadBalancer
                      rule: '!has(self.loadBalancerSourceRanges) || has(self.type)
                        && self.type == ''LoadBalancer'''
                required:
                - passwordSecret
                type: object
              storage:
                default: {}
                description: Storage is the data volume of each instance.
                properties:
                  size:
                    anyOf:
                    - type: integer
                    - type: string
                    default: 1Gi
                    description: Size is what each PersistentVolumeClaim asks for.
                      It only grows, and that needs a class that can expand.
                    pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                    x-kubernetes-int-or-string: true
                    x-kubernetes-validations:
                    - message: must be more than zero
                      rule: quantity(string(self)).isGreaterThan(quantity('0'))
                  storageClassName:
                    description: |-
                      StorageClassName is the class of the claims. Unset means the default class. When it changes, the instances
                      move to new claims one at a time, and the old claims are kept.
                    maxLength: 253
                    type: string
                  type:
                    default: pvc
                    description: Type is pvc, or emptyDir for data that goes with
                      its pod.
                    enum:
                    - pvc
                    - emptyDir
                    type: string
                    x-kubernetes-validations:
                    - message: 'cannot change: the data would be left behind'
                      rule: self == oldSelf
                  whenDeleted:
                    default: Retain
                    description: |-
                      WhenDeleted is what happens to the claims when the cluster is deleted. A cluster that is made
                      again under the same name adopts retained ones.
                    enum:
                    - Retain
                    - Delete
                    type: string
                type: object
              syncGate:
                description: SyncGate tunes the proxy that holds each reply under
                  syncPolicy Acknowledged.
                properties:
                  shareConnections:
                    description: |-
                      ShareConnections lets the plain commands of many clients reach Redis over one connection, which is faster.
                      Turn it off to have SLOWLOG and CLIENT LIST name the client of each command. Unset means true.
                    type: boolean
                type: object
              syncPolicy:
                description: |-
                  SyncPolicy says what minSyncReplicas asks of a replica. Unset means Acknowledged where there is a lease: in
                  standalone mode, and under cluster.failoverPolicy Lease. Elsewhere it means Connected.
                enum:
                - Acknowledged
                - Connected
                type: string
              terminationGracePeriodSeconds:
                description: |-
                  TerminationGracePeriodSeconds bounds each stop of a Redis: its handover, its last writes to the replicas, and its
                  last save. The default is 60, and one more for each 10 MiB of maxMemory, or else of the memory limit, or else of the volume.
                format: int64
                maximum: 86400
                minimum: 1
                type: integer
              tls:
                description: TLS has cert-manager issue the certificate, in place
                  of tlsSecret.
                properties:
                  issuerRef:
                    description: IssuerRef names an issuer of cert-manager.
                    properties:
                      group:
                        description: Group is that of an external issuer.
                        type: string
                      kind:
                        description: Kind is Issuer, which is also what unset means,
                          ClusterIssuer, or that of an external issuer.
                        type: string
                      name:
                        description: Name is the issuer's.
                        maxLength: 253
                        minLength: 1
                        type: string
                    required:
                    - name
                    type: object
                required:
                - issuerRef
                type: object
              tlsClientAuth:
                description: TLSClientAuth says whether clients must show a certificate
                  of the cluster's CA. Unset means None.
                enum:
                - None
                - Optional
                - Required
                type: string
              tlsSecret:
                description: TLSSecret names a Secret with the keys "tls.crt" and
                  "tls.key". With it, every connection uses TLS.
                properties:
                  key:
                    description: Key says which of the Secret's keys has the value,
                      where only one is read. Each field names its default.
                    maxLength: 253
                    pattern: ^[-._a-zA-Z0-9]+$
                    type: string
                  name:
                    description: Name is the Secret's.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                required:
                - name
                type: object
                x-kubernetes-validations:
                - message: takes no key, as this Secret has several values
                  rule: '!has(self.key)'
              tolerations:
                description: Tolerations are as in a pod.
                items:
                  description: |-
                    The pod this Toleration is attached to tolerates any taint that matches
                    the triple <key,value,effect> using the matching operator <operator>.
                  properties:
                    effect:
                      description: |-
                        Effect indicates the taint effect to match. Empty means match all taint effects.
                        When specified, allowed values are NoSchedule, PreferNoSchedule and NoExecute.
                      type: string
                    key:
                      description: |-
                        Key is the taint key that the toleration applies to. Empty means match all taint keys.
                        If the key is empty, operator must be Exists; this combination means to match all values and all keys.
                      type: string
                    operator:
                      description: |-
                        Operator represents a key's relationship to the value.
                        Valid operators are Exists, Equal, Lt, and Gt. Defaults to Equal.
                        Exists is equivalent to wildcard for value, so that a pod can
                        tolerate all taints of a particular category.
                        Lt and Gt perform numeric comparisons (requires feature gate TaintTolerationComparisonOperators).
                      type: string
                    tolerationSeconds:
                      description: |-
                        TolerationSeconds represents the period of time the toleration (which must be
                        of effect NoExecute, otherwise this field is ignored) tolerates the taint. By default,
                        it is not set, which means tolerate the taint forever (do not evict). Zero and
                        negative values will be treated as 0 (evict immediately) by the system.
                      format: int64
                      type: integer
                    value:
                      description: |-
                        Value is the taint value the toleration matches to.
                        If the operator is Exists, the value should be empty, otherwise just a regular string.
                      type: string
                  type: object
                type: array
              topologySpreadConstraints:
                description: TopologySpreadConstraints are as in a pod.
                items:
                  description: TopologySpreadConstraint specifies how to spread matching
                    pods among the given topology.
                  properties:
                    labelSelector:
                      description: |-
                        LabelSelector is used to find matching pods.
                        Pods that match this label selector are counted to determine the number of pods
                        in their corresponding topology domain.
                      properties:
                        matchExpressions:
                          description: matchExpressions is a list of label selector
                            requirements. The requirements are ANDed.
                          items:
                            description: |-
                              A label selector requirement is a selector that contains values, a key, and an operator that
                              relates the key and values.
                            properties:
                              key:
                                description: key is the label key that the selector
                                  applies to.
                                type: string
                              operator:
                                description: |-
                                  operator represents a key's relationship to a set of values.
                                  Valid operators are In, NotIn, Exists and DoesNotExist.
                                type: string
                              values:
                                description: |-
                                  values is an array of string values. If the operator is In or NotIn,
                                  the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                  the values array must be empty. This array is replaced during a strategic
                                  merge patch.
                                items:
                                  type: string
                                type: array
                                x-kubernetes-list-type: atomic
                            required:
                            - key
                            - operator
                            type: object
                          type: array
                          x-kubernetes-list-type: atomic
                        matchLabels:
                          additionalProperties:
                            type: string
                          description: |-
                            matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                            map is equivalent to an element of matchExpressions, whose key field is "key", the
                            operator is "In", and the values array contains only "value". The requirements are ANDed.
                          type: object
                      type: object
                      x-kubernetes-map-type: atomic
                    matchLabelKeys:
                      description: |-
                        MatchLabelKeys is a set of pod label keys to select the pods over which
                        spreading will be calculated. The keys are used to lookup values from the
                        incoming pod labels, those key-value labels are ANDed with labelSelector
                        to select the group of existing pods over which spreading will be calculated
                        for the incoming pod. The same key is forbidden to exist in both MatchLabelKeys and LabelSelector.
                        MatchLabelKeys cannot be set when LabelSelector isn't set.
                        Keys that don't exist in the incoming pod labels will
                        be ignored. A null or empty list means only match against labelSelector.

                        This is a beta field and requires the MatchLabelKeysInPodTopologySpread feature gate to be enabled (enabled by default).
                      items:
                        type: string
                      type: array
                      x-kubernetes-list-type: atomic
                    maxSkew:
                      description: |-
                        MaxSkew describes the degree to which pods may be unevenly distributed.
                        When `whenUnsatisfiable=DoNotSchedule`, it is the maximum permitted difference
                        between the number of matching pods in the target topology and the global minimum.
                        The global minimum is the minimum number of matching pods in an eligible domain
                        or zero if the number of eligible domains is less than MinDomains.
                        For example, in a 3-zone cluster, MaxSkew is set to 1, and pods with the same
                        labelSelector spread as 2/2/1:
                        In this case, the global minimum is 1.
                        | zone1 | zone2 | zone3 |
                        |  P P  |  P P  |   P   |
                        - if MaxSkew is 1, incoming pod can only be scheduled to zone3 to become 2/2/2;
                        scheduling it onto zone1(zone2) would make the ActualSkew(3-1) on zone1(zone2)
                        violate MaxSkew(1).
                        - if MaxSkew is 2, incoming pod can be scheduled onto any zone.
                        When `whenUnsatisfiable=ScheduleAnyway`, it is used to give higher precedence
                        to topologies that satisfy it.
                        It's a required field. Default value is 1 and 0 is not allowed.
                      format: int32
                      type: integer
                    minDomains:
                      description: |-
                        MinDomains indicates a minimum number of eligible domains.
                        When the number of eligible domains with matching topology keys is less than minDomains,
                        Pod Topology Spread treats "global minimum" as 0, and then the calculation of Skew is performed.
                        And when the number of eligible domains with matching topology keys equals or greater than minDomains,
                        this value has no effect on scheduling.
                        As a result, when the number of eligible domains is less than minDomains,
                        scheduler won't schedule more than maxSkew Pods to those domains.
                        If value is nil, the constraint behaves as if MinDomains is equal to 1.
                        Valid values are integers greater than 0.
                        When value is not nil, WhenUnsatisfiable must be DoNotSchedule.

                        For example, in a 3-zone cluster, MaxSkew is set to 2, MinDomains is set to 5 and pods with the same
                        labelSelector spread as 2/2/2:
                        | zone1 | zone2 | zone3 |
                        |  P P  |  P P  |  P P  |
                        The number of domains is less than 5(MinDomains), so "global minimum" is treated as 0.
                        In this situation, new pod with the same labelSelector cannot be scheduled,
                        because computed skew will be 3(3 - 0) if new Pod is scheduled to any of the three zones,
                        it will violate MaxSkew.
                      format: int32
                      type: integer
                    nodeAffinityPolicy:
                      description: |-
                        NodeAffinityPolicy indicates how we will treat Pod's nodeAffinity/nodeSelector
                        when calculating pod topology spread skew. Options are:
                        - Honor: only nodes matching nodeAffinity/nodeSelector are included in the calculations.
                        - Ignore: nodeAffinity/nodeSelector are ignored. All nodes are included in the calculations.

                        If this value is nil, the behavior is equivalent to the Honor policy.
                      type: string
                    nodeTaintsPolicy:
                      description: |-
                        NodeTaintsPolicy indicates how we will treat node taints when calculating
                        pod topology spread skew. Options are:
                        - Honor: nodes without taints, along with tainted nodes for which the incoming pod
                        has a toleration, are included.
                        - Ignore: node taints are ignored. All nodes are included.

                        If this value is nil, the behavior is equivalent to the Ignore policy.
                      type: string
                    topologyKey:
                      description: |-
                        TopologyKey is the key of node labels. Nodes that have a label with this key
                        and identical values are considered to be in the same topology.
                        We consider each <key, value> as a "bucket", and try to put balanced number
                        of pods into each bucket.
                        We define a domain as a particular instance of a topology.
                        Also, we define an eligible domain as a domain whose nodes meet the requirements of
                        nodeAffinityPolicy and nodeTaintsPolicy.
                        e.g. If TopologyKey is "kubernetes.io/hostname", each Node is a domain of that topology.
                        And, if TopologyKey is "topology.kubernetes.io/zone", each zone is a domain of that topology.
                        It's a required field.
                      type: string
                    whenUnsatisfiable:
                      description: |-
                        WhenUnsatisfiable indicates how to deal with a pod if it doesn't satisfy
                        the spread constraint.
                        - DoNotSchedule (default) tells the scheduler not to schedule it.
                        - ScheduleAnyway tells the scheduler to schedule the pod in any location,
                          but giving higher precedence to topologies that would help reduce the
                          skew.
                        A constraint is considered "Unsatisfiable" for an incoming pod
                        if and only if every possible node assignment for that pod would violate
                        "MaxSkew" on some topology.
                        For example, in a 3-zone cluster, MaxSkew is set to 1, and pods with the same
                        labelSelector spread as 3/1/1:
                        | zone1 | zone2 | zone3 |
                        | P P P |   P   |   P   |
                        If WhenUnsatisfiable is set to DoNotSchedule, incoming pod can only be scheduled
                        to zone2(zone3) to become 3/2/1(3/1/2) as ActualSkew(2-1) on zone2(zone3) satisfies
                        MaxSkew(1). In other words, the cluster can still be imbalanced, but scheduler
                        won't make it *more* imbalanced.
                        It's a required field.
                      type: string
                  required:
                  - maxSkew
                  - topologyKey
                  - whenUnsatisfiable
                  type: object
                type: array
              users:
                description: Users are further Redis users, applied without a restart.
                items:
                  description: User is a Redis user for applications.
                  properties:
                    name:
                      description: Name is what it logs in as.
                      maxLength: 128
                      pattern: ^[!-~]+$
                      type: string
                    passwordSecret:
                      description: PasswordSecret names a Secret whose key "password"
                        is the user's password.
                      properties:
                        key:
                          description: Key says which of the Secret's keys has the
                            value, where only one is read. Each field names its default.
                          maxLength: 253
                          pattern: ^[-._a-zA-Z0-9]+$
                          type: string
                        name:
                          description: Name is the Secret's.
                          maxLength: 253
                          pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                          type: string
                      required:
                      - name
                      type: object
                    rules:
                      description: |-
                        Rules are its keys, channels and commands, as in an ACL file: "~orders:* +@read". No rule gives it
                        a command that changes roles, configuration or users.
                      maxLength: 4096
                      minLength: 1
                      type: string
                  required:
                  - name
                  - passwordSecret
                  - rules
                  type: object
                maxItems: 256
                type: array
                x-kubernetes-list-map-keys:
                - name
                x-kubernetes-list-type: map
            type: object
            x-kubernetes-validations:
            - fieldPath: .minSyncReplicas
              messageExpression: '''%d must be less than spec.instances (%d): the
                primary is not its own replica''.format([self.minSyncReplicas, (has(self.instances)
                ? self.instances : 1)])'
              rule: 'self.mode == ''cluster'' || self.minSyncReplicas < (has(self.instances)
                ? self.instances : 1)'
            - fieldPath: .maxSyncReplicas
              messageExpression: '''%d must be at least spec.minSyncReplicas (%d)
                and less than spec.instances (%d)''.format([self.maxSyncReplicas,
                self.minSyncReplicas, (has(self.instances) ? self.instances : 1)])'
              rule: 'self.mode == ''cluster'' || !has(self.maxSyncReplicas) || (self.minSyncReplicas
                <= self.maxSyncReplicas && self.maxSyncReplicas < (has(self.instances)
                ? self.instances : 1))'
            - fieldPath: .minSyncReplicas
              messageExpression: '''%d must not exceed spec.replicasPerShard (%d)''.format([self.minSyncReplicas,
                (has(self.replicasPerShard) ? self.replicasPerShard : 1)])'
              rule: 'self.mode != ''cluster'' || self.minSyncReplicas <= (has(self.replicasPerShard)
                ? self.replicasPerShard : 1)'
            - fieldPath: .maxSyncReplicas
              messageExpression: '''%d must be from spec.minSyncReplicas (%d) to spec.replicasPerShard
                (%d)''.format([self.maxSyncReplicas, self.minSyncReplicas, (has(self.replicasPerShard)
                ? self.replicasPerShard : 1)])'
              rule: 'self.mode != ''cluster'' || !has(self.maxSyncReplicas) || (self.minSyncReplicas
                <= self.maxSyncReplicas && self.maxSyncReplicas <= (has(self.replicasPerShard)
                ? self.replicasPerShard : 1))'
            - fieldPath: .instances
              messageExpression: '''%d must be at least 3 in sentinel mode: Sentinel
                can promote only a replica that is running, also while another restarts''.format([(has(self.instances)
                ? self.instances : 1)])'
              rule: 'self.mode != ''sentinel'' || (has(self.instances) ? self.instances
                : 1) >= 3'
            - fieldPath: .syncPolicy
              message: 'Acknowledged needs standalone mode, or spec.cluster.failoverPolicy
                Lease: the Sentinels and the vote may promote a replica that lacks
                acknowledged writes'
              rule: self.mode == 'standalone' || !has(self.syncPolicy) || self.syncPolicy
                == 'Connected' || has(self.cluster) && has(self.cluster.failoverPolicy)
                && self.cluster.failoverPolicy == 'Lease'
            - fieldPath: .replicasPerShard
              message: 'must be at least 1 under failoverPolicy Lease: a shard with
                no replica has nothing to fail over to'
              rule: '!(has(self.cluster) && has(self.cluster.failoverPolicy)) || self.cluster.failoverPolicy
                != ''Lease'' || !has(self.replicasPerShard) || self.replicasPerShard
                > 0'
            - fieldPath: .primaryPlacement
              message: 'spread needs spec.mode cluster: the other modes have one primary'
              rule: '!has(self.primaryPlacement) || !has(self.primaryPlacement.spread)
                || !self.primaryPlacement.spread || self.mode == ''cluster'''
            - fieldPath: .sentinel
              message: needs spec.mode sentinel
              rule: self.mode == 'sentinel' || !has(self.sentinel)
            - fieldPath: .instances
              message: 'must be unset in cluster mode: use spec.shards and spec.replicasPerShard'
              rule: self.mode != 'cluster' || !has(self.instances)
            - fieldPath: .services
              message: 'cluster mode has no -leader and no -replica: clients find
                each shard''s primary themselves'
              rule: self.mode != 'cluster' || !has(self.services) || !(has(self.services.leader)
                || has(self.services.replica))
            - fieldPath: .shards
              message: needs spec.mode cluster
              rule: self.mode == 'cluster' || !has(self.shards)
            - fieldPath: .replicasPerShard
              message: needs spec.mode cluster
              rule: self.mode == 'cluster' || !has(self.replicasPerShard)
            - fieldPath: .cluster
              message: needs spec.mode cluster
              rule: self.mode == 'cluster' || !has(self.cluster)
            - fieldPath: .sentinel
              message: masterName cannot change, as every client would fail at once
              rule: (has(self.sentinel) && has(self.sentinel.masterName)) == (has(oldSelf.sentinel)
                && has(oldSelf.sentinel.masterName)) || oldSelf.mode != 'sentinel'
            - fieldPath: .tlsClientAuth
              message: needs spec.tlsSecret or spec.tls.issuerRef
              rule: '!has(self.tlsClientAuth) || self.tlsClientAuth == ''None'' ||
                has(self.tls) || has(self.tlsSecret)'
            - fieldPath: .externalAccess
              message: 'is for sentinel and cluster mode: in standalone mode, set
                spec.services.leader.type'
              rule: '!has(self.externalAccess) || self.mode != ''standalone'''
            - fieldPath: .externalAccess
              message: 'would let anybody in, with spec.defaultUser.noPassword: keep
                the password, or set spec.tlsClientAuth to Required'
              rule: '!has(self.externalAccess) || !(has(self.defaultUser) && has(self.defaultUser.noPassword)
                && self.defaultUser.noPassword) || has(self.tlsClientAuth) && self.tlsClientAuth
                == ''Required'''
            - fieldPath: .announceHostnames
              message: 'is for sentinel and cluster mode: nothing announces an address
                in standalone mode'
              rule: '!has(self.announceHostnames) || !self.announceHostnames || self.mode
                != ''standalone'''
            - fieldPath: .announceHostnames
              message: needs spec.externalAccess.hostTemplate, for names that the
                outside knows
              rule: '!has(self.announceHostnames) || !self.announceHostnames || !has(self.externalAccess)
                || has(self.externalAccess.hostTemplate)'
            - fieldPath: .connectionUser
              message: needs spec.connectionSecret
              rule: '!has(self.connectionUser) || has(self.connectionSecret)'
            - fieldPath: .tls
              message: set tls.issuerRef or tlsSecret, not both
              rule: '!(has(self.tls) && has(self.tlsSecret))'
            - fieldPath: .caSecret
              message: needs spec.tlsSecret or spec.tls.issuerRef
              rule: '!has(self.caSecret) || has(self.tls) || has(self.tlsSecret)'
            - message: 'TLS cannot be turned on or off, as every client would fail
                at once: restore a backup into a new cluster'
              rule: (has(self.tls) || has(self.tlsSecret)) == (has(oldSelf.tls) ||
                has(oldSelf.tlsSecret))
            - fieldPath: .bootstrap
              message: 'cannot change: a backup is restored only into a new cluster'
              rule: has(self.bootstrap) == has(oldSelf.bootstrap) && (!has(self.bootstrap)
                || self.bootstrap == oldSelf.bootstrap)
            - fieldPath: .replicaMode
              message: works neither in cluster mode nor, unless demote is true, with
                spec.bootstrap
              rule: '!(has(self.replicaMode) && self.replicaMode.enabled) || self.mode
                != ''cluster'' && !has(self.bootstrap) || self.mode != ''cluster''
                && (self.replicaMode.promote || has(self.replicaMode.demote) && self.replicaMode.demote)'
            - fieldPath: .replicaMode
              message: 'cannot be enabled later, unless demote is true: following
                a source ends this cluster''s writes'
              rule: '!(has(self.replicaMode) && self.replicaMode.enabled) || has(oldSelf.replicaMode)
                && oldSelf.replicaMode.enabled || has(self.replicaMode.demote) &&
                self.replicaMode.demote'
            - fieldPath: .standbyAccess
              message: 'is for standalone and sentinel mode: in cluster mode, use
                spec.archive'
              rule: '!has(self.standbyAccess) || self.mode != ''cluster'''
            - fieldPath: .bootstrap
              message: 'rdb needs standalone or sentinel mode: a plain dump is not
                divided into shards'
              rule: '!(has(self.bootstrap) && has(self.bootstrap.rdb)) || self.mode
                != ''cluster'''
            - fieldPath: .replicaMode
              message: source.tls needs TLS in this cluster too, with the source's
                CA in spec.caSecret
              rule: '!(has(self.replicaMode) && has(self.replicaMode.source) && self.replicaMode.source.tls)
                || has(self.tls) || has(self.tlsSecret)'
          status:
            description: RedisClusterStatus is what the operator last saw and decided.
            properties:
              activeFailover:
                description: ActiveFailover is the failover under way.
                properties:
                  duration:
                    description: Duration is the time from then until the new primary
                      was published.
                    type: string
                  fencedBy:
                    description: FencedBy is the proof that the old primary had stopped.
                      It is empty until there is one.
                    type: string
                  fencedEpoch:
                    description: FencedEpoch is the epoch whose lease the failover
                      ends.
                    format: int64
                    type: integer
                  from:
                    description: From is the pod that was the primary.
                    type: string
                  reason:
                    description: Reason is what started the failover.
                    type: string
                  startedAt:
                    description: StartedAt is when the failover was recorded.
                    format: date-time
                    type: string
                  steps:
                    description: Steps says where that time went, if the operator
                      decided the failover.
                    properties:
                      choose:
                        description: Choose is the time to detach the replicas, and
                          to wait for any that might hold more.
                        type: string
                      detect:
                        description: Detect is how long the voters had heard nothing
                          when it started. It is unset if the primary itself told
                          of the failure.
                        type: string
                      fence:
                        description: Fence is the time until there was proof that
                          the old primary had stopped.
                        type: string
                      promote:
                        description: Promote is the time to grant the next epoch,
                          and for its holder to take writes.
                        type: string
                    type: object
                  to:
                    description: To is the pod that became the primary. It may be
                      the same pod, restarted.
                    type: string
                required:
                - fencedEpoch
                - from
                - reason
                - startedAt
                type: object
              addresses:
                additionalProperties:
                  type: string
                description: |-
                  Addresses are, by pod, the cluster IPs that Redis Cluster sends clients to, and that the Sentinels give as each
                  other's. Each outlasts its pod.
                type: object
              archive:
                description: Archive is set while spec.archive is.
                properties:
                  firstRestorableTime:
                    description: FirstRestorableTime is the earliest.
                    format: date-time
                    type: string
                  lastGap:
                    description: LastGap is the latest time between those two whose
                      writes the archive lacks.
                    properties:
                      from:
                        description: From is the last moment before it that can.
                        format: date-time
                        type: string
                      to:
                        description: To is the first after it. It is unset until there
                          is one.
                        format: date-time
                        type: string
                    required:
                    - from
                    type: object
                  lastRestorableTime:
                    description: LastRestorableTime is the latest.
                    format: date-time
                    type: string
                  path:
                    description: Path is the archive's directory in the bucket or
                      the container, and the path for spec.bootstrap.from.
                    type: string
                required:
                - path
                type: object
              clientAddresses:
                additionalProperties:
                  type: string
                description: ClientAddresses are, by pod, the hosts and ports that
                  take their place under spec.externalAccess or spec.announceHostnames.
                type: object
              clusterState:
                description: ClusterState is ok when every slot is served, and otherwise
                  fail, in cluster mode.
                type: string
              conditions:
                description: Conditions are Ready and those behind it. The message
                  of each says what is awaited, or amiss.
                items:
                  description: Condition contains details for one aspect of the current
                    state of this API Resource.
                  properties:
                    lastTransitionTime:
                      description: |-
                        lastTransitionTime is the last time the condition transitioned from one status to another.
                        This should be when the underlying condition changed.  If that is not known, then using the time when the API field changed is acceptable.
                      format: date-time
                      type: string
                    message:
                      description: |-
                        message is a human readable message indicating details about the transition.
                        This may be an empty string.
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      description: |-
                        observedGeneration represents the .metadata.generation that the condition was set based upon.
                        For instance, if .metadata.generation is currently 12, but the .status.conditions[x].observedGeneration is 9, the condition is out of date
                        with respect to the current state of the instance.
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      description: |-
                        reason contains a programmatic identifier indicating the reason for the condition's last transition.
                        Producers of specific condition types may define expected values and meanings for this field,
                        and whether the values are considered a guaranteed API.
                        The value should be a CamelCase string.
                        This field may not be empty.
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      description: status of the condition, one of True, False, Unknown.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: type of condition in CamelCase or in foo.example.com/CamelCase.
                      maxLength: 316
                      pattern: ^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$
                      type: string
                  required:
                  - lastTransitionTime
                  - message
                  - reason
                  - status
                  - type
                  type: object
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              configFile:
                description: ConfigFile holds the options that are taken from spec.configFile.
                properties:
                  options:
                    additionalProperties:
                      type: string
                    description: Options are by the names that Redis lists them under.
                    type: object
                  revision:
                    description: Revision differs for each set of options.
                    type: string
                required:
                - revision
                type: object
              currentPrimary:
                description: CurrentPrimary is the pod that was last confirmed as
                  the primary.
                maxLength: 63
                type: string
              epoch:
                description: |-
                  Epoch numbers the grant of the current primary. It never falls, and in sentinel mode it leaps. In
                  cluster mode it is the highest epoch of any shard.
                format: int64
                type: integer
              failovers:
                description: Failovers are the last ten finished failovers, oldest
                  first.
                items:
                  description: Failover records one unplanned move of the primary.
                  properties:
                    duration:
                      description: Duration is the time from then until the new primary
                        was published.
                      type: string
                    fencedBy:
                      description: FencedBy is the proof that the old primary had
                        stopped. It is empty until there is one.
                      type: string
                    fencedEpoch:
                      description: FencedEpoch is the epoch whose lease the failover
                        ends.
                      format: int64
                      type: integer
                    from:
                      description: From is the pod that was the primary.
                      type: string
                    reason:
                      description: Reason is what started the failover.
                      type: string
                    startedAt:
                      description: StartedAt is when the failover was recorded.
                      format: date-time
                      type: string
                    steps:
                      description: Steps says where that time went, if the operator
                        decided the failover.
                      properties:
                        choose:
                          description: Choose is the time to detach the replicas,
                            and to wait for any that might hold more.
                          type: string
                        detect:
                          description: Detect is how long the voters had heard nothing
                            when it started. It is unset if the primary itself told
                            of the failure.
                          type: string
                        fence:
                          description: Fence is the time until there was proof that
                            the old primary had stopped.
                          type: string
                        promote:
                          description: Promote is the time to grant the next epoch,
                            and for its holder to take writes.
                          type: string
                      type: object
                    to:
                      description: To is the pod that became the primary. It may be
                        the same pod, restarted.
                      type: string
                  required:
                  - fencedEpoch
                  - from
                  - reason
                  - startedAt
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              instances:
                description: Instances is the number of data pods.
                format: int32
                type: integer
              instancesStatus:
                additionalProperties:
                  description: InstanceStatus describes one pod.
                  properties:
                    connected:
                      description: Connected says whether the operator reaches the
                        pod's instance manager.
                      type: boolean
                    lastSeenAt:
                      description: LastSeenAt is when the instance manager last answered.
                      format: date-time
                      type: string
                    lastStopCutShort:
                      description: LastStopCutShort says that Redis was killed the
                        last time that it was asked to stop.
                      type: boolean
                    managerOutdated:
                      description: |-
                        ManagerOutdated says that the pod's instance manager is not the image that a new pod would get, as
                        after an upgrade of the operator. It works, and is replaced with its pod.
                      type: boolean
                    masterLinkStatus:
                      description: MasterLinkStatus is up or down, for a replica.
                      type: string
                    progress:
                      description: Progress says how far a load, save, sync or stop
                        has come, once it has lasted two seconds.
                      type: string
                    replicaLagBytes:
                      description: ReplicaLagBytes is how much of the stream a replica
                        has not acknowledged.
                      format: int64
                      type: integer
                    replicationOffset:
                      description: ReplicationOffset is how much of the replication
                        stream the instance has.
                      format: int64
                      type: integer
                    role:
                      description: Role is master or slave, as Redis says it. It is
                        empty while Redis is stopped.
                      type: string
                    setAside:
                      description: SetAside counts the datasets kept under /data/set-aside,
                        which only a person deletes.
                      format: int32
                      type: integer
                    setAsideBytes:
                      description: SetAsideBytes is the size of their files.
                      format: int64
                      type: integer
                  required:
                  - connected
                  type: object
                description: InstancesStatus describes each pod. Offsets and times
                  are up to a minute old.
                type: object
              leaderEndpoint:
                description: LeaderEndpoint is the pod that the endpoints of -leader
                  name. Nodes follow within about a second.
                type: string
              observedGeneration:
                description: ObservedGeneration is the generation of the spec that
                  this status describes.
                format: int64
                type: integer
              phase:
                description: Phase sums up the conditions.
                type: string
              readyInstances:
                description: ReadyInstances is the number of them that serve clients.
                format: int32
                type: integer
              replicaMode:
                description: ReplicaMode is set while the cluster follows a source.
                properties:
                  caughtUpAt:
                    description: CaughtUpAt is a moment up to which the standby has
                      all the source's writes.
                    format: date-time
                    type: string
                  connected:
                    description: Connected says that every instance has synced, and
                      is attached to it.
                    type: boolean
                  demotionToken:
                    description: DemotionToken appears once a demoted cluster takes
                      no more writes. It is the other site's promotionToken.
                    type: string
                  lagBytes:
                    description: LagBytes is the most that any of them lacks. It is
                      unset while that is unknown.
                    format: int64
                    type: integer
                  lagSeconds:
                    description: LagSeconds is how long ago that was, when the standby
                      last reported.
                    format: int64
                    type: integer
                  reached:
                    description: Reached is the standby's last known place in the
                      source's history. It tells whether a full sync would lose data.
                    properties:
                      born:
                        description: Born is when the source was created, in Unix
                          seconds.
                        format: int64
                        type: integer
                      epoch:
                        description: Epoch is the source's.
                        format: int64
                        type: integer
                      offset:
                        description: Offset is the place in that history.
                        format: int64
                        type: integer
                      replicationID:
                        description: ReplicationID is Redis's name for the history.
                        type: string
                    required:
                    - offset
                    - replicationID
                    type: object
                  source:
                    description: Source is its clusterName, or else its address.
                    type: string
                  standby:
                    description: Standby says that the cluster has a read-only primary,
                      which alone follows the source. The fields below are a standby's.
                    type: boolean
                required:
                - connected
                - source
                type: object
              resharding:
                description: Resharding is set while slots are being moved.
                properties:
                  batch:
                    description: Batch is the slots that are on their way. It is recorded
                      before any is touched.
                    properties:
                      from:
                        description: From is the shard that gives them.
                        format: int32
                        type: integer
                      slots:
                        description: Slots are written as in "0-1023".
                        type: string
                      to:
                        description: To is the shard that takes them.
                        format: int32
                        type: integer
                    required:
                    - from
                    - slots
                    - to
                    type: object
                  otherBatches:
                    description: OtherBatches are on their way at the same time, between
                      other shards.
                    items:
                      description: SlotBatch is slots that go from one shard to another.
                      properties:
                        from:
                          description: From is the shard that gives them.
                          format: int32
                          type: integer
                        slots:
                          description: Slots are written as in "0-1023".
                          type: string
                        to:
                          description: To is the shard that takes them.
                          format: int32
                          type: integer
                      required:
                      - from
                      - slots
                      - to
                      type: object
                    type: array
                    x-kubernetes-list-type: atomic
                  slotsMoved:
                    description: SlotsMoved is the number that have arrived.
                    format: int32
                    type: integer
                  slotsToMove:
                    description: SlotsToMove is the number of slots that this resharding
                      moves in all.
                    format: int32
                    type: integer
                required:
                - slotsMoved
                - slotsToMove
                type: object
              selector:
                description: Selector selects the data pods, for the scale subresource.
                type: string
              sentinelReadyInstances:
                description: SentinelReadyInstances is the number of Sentinels that
                  answer.
                format: int32
                type: integer
              shardLeases:
                description: ShardLeases has an entry for each shard that has a lease,
                  under the failover policy Lease.
                items:
                  description: ShardLease is the state of one shard under the failover
                    policy Lease. Its fields mean what those of a standalone cluster's
                    status do.
                  properties:
                    activeFailover:
                      description: ActiveFailover is the failover under way.
                      properties:
                        duration:
                          description: Duration is the time from then until the new
                            primary was published.
                          type: string
                        fencedBy:
                          description: FencedBy is the proof that the old primary
                            had stopped. It is empty until there is one.
                          type: string
                        fencedEpoch:
                          description: FencedEpoch is the epoch whose lease the failover
                            ends.
                          format: int64
                          type: integer
                        from:
                          description: From is the pod that was the primary.
                          type: string
                        reason:
                          description: Reason is what started the failover.
                          type: string
                        startedAt:
                          description: StartedAt is when the failover was recorded.
                          format: date-time
                          type: string
                        steps:
                          description: Steps says where that time went, if the operator
                            decided the failover.
                          properties:
                            choose:
                              description: Choose is the time to detach the replicas,
                                and to wait for any that might hold more.
                              type: string
                            detect:
                              description: Detect is how long the voters had heard
                                nothing when it started. It is unset if the primary
                                itself told of the failure.
                              type: string
                            fence:
                              description: Fence is the time until there was proof
                                that the old primary had stopped.
                              type: string
                            promote:
                              description: Promote is the time to grant the next epoch,
                                and for its holder to take writes.
                              type: string
                          type: object
                        to:
                          description: To is the pod that became the primary. It may
                            be the same pod, restarted.
                          type: string
                      required:
                      - fencedEpoch
                      - from
                      - reason
                      - startedAt
                      type: object
                    currentPrimary:
                      description: CurrentPrimary is the pod that was last confirmed
                        as the primary.
                      type: string
                    epoch:
                      description: Epoch numbers the grant of the current primary.
                        Its last two digits are the shard's index.
                      format: int64
                      type: integer
                    inForce:
                      description: InForce says that the lease decides who the shard's
                        primary is. While the policy changes, the vote may still,
                        or already.
                      type: boolean
                    index:
                      description: Index is that of the shard.
                      format: int32
                      type: integer
                    message:
                      description: Message goes with the reason.
                      type: string
                    reason:
                      description: Reason is the shard's part in the condition PrimaryAvailable.
                      type: string
                    targetPrimary:
                      description: TargetPrimary is the pod that is chosen as the
                        primary.
                      type: string
                    voters:
                      description: Voters are the pods whose answers renew the lease.
                      items:
                        type: string
                      type: array
                      x-kubernetes-list-type: set
                  required:
                  - index
                  type: object
                type: array
                x-kubernetes-list-map-keys:
                - index
                x-kubernetes-list-type: map
              shards:
                description: Shards describes each shard. One that the spec has dropped
                  stays until it is empty.
                items:
                  description: ShardStatus describes one shard.
                  properties:
                    epoch:
                      description: Epoch is the configuration epoch of that primary.
                      format: int64
                      type: integer
                    index:
                      description: Index is the value of its pods' label redis.io/shard.
                      format: int32
                      type: integer
                    primary:
                      description: Primary is the pod that was last seen serving its
                        slots.
                      type: string
                    primarySince:
                      description: PrimarySince is when that took over from another.
                      format: date-time
                      type: string
                    replicas:
                      description: Replicas are the pods that are in sync with it.
                      items:
                        type: string
                      type: array
                      x-kubernetes-list-type: set
                    slotCount:
                      description: SlotCount is their number.
                      format: int32
                      type: integer
                    slots:
                      description: Slots are its hash slots, such as "0-5461,9000".
                      type: string
                  required:
                  - index
                  type: object
                type: array
                x-kubernetes-list-map-keys:
                - index
                x-kubernetes-list-type: map
              slotsAssigned:
                description: SlotsAssigned is the number of the 16384 slots that a
                  shard owns.
                format: int32
                type: integer
              storageSize:
                anyOf:
                - type: integer
                - type: string
                description: StorageSize is the most that any claim asks for. After
                  a growth that was refused, the spec may return to it.
                pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                x-kubernetes-int-or-string: true
              targetPrimary:
                description: TargetPrimary is the pod that is chosen as the primary.
                  It is empty while a failover has not chosen.
                type: string
              voters:
                description: Voters are the pods whose answers renew the primary's
                  lease.
                items:
                  type: string
                type: array
                x-kubernetes-list-type: set
            type: object
        type: object
        x-kubernetes-validations:
        - messageExpression: '''metadata.name "%s" must have at most 50 characters,
            start with a letter, and hold only a-z, 0-9 and "-": Services and pods
            are named after it''.format([self.metadata.name])'
          rule: size(self.metadata.name) <= 50 && self.metadata.name.matches('^[a-z]([-a-z0-9]*[a-z0-9])?$')
        - fieldPath: .spec.storage.size
          message: cannot be lowered below what the claims have, as volumes never
            shrink
          rule: quantity(string(self.spec.storage.size)).compareTo(quantity(string(oldSelf.spec.storage.size)))
            >= 0 || has(oldSelf.status) && has(oldSelf.status.storageSize) && quantity(string(self.spec.storage.size)).compareTo(quantity(string(oldSelf.status.storageSize)))
            >= 0
        - fieldPath: .spec.replicaMode
          message: 'cannot be disabled until the cluster has a primary: set its promote,
            and wait for Ready'
          rule: '!(has(oldSelf.spec.replicaMode) && oldSelf.spec.replicaMode.enabled)
            || has(self.spec.replicaMode) && self.spec.replicaMode.enabled || has(oldSelf.status)
            && has(oldSelf.status.epoch)'
    served: true
    storage: true
    subresources:
      scale:
        labelSelectorPath: .status.selector
        specReplicasPath: .spec.instances
        statusReplicasPath: .status.instances
      status: {}
status:
  acceptedNames:
    kind: ""
    plural: ""
  conditions: null
  storedVersions: null
