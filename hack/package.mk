# Images, and the three ways to install. docs/install.md describes the variables.
VERSION ?= $(shell awk '/^version:/ {print $$2}' charts/redis-operator/Chart.yaml)
REGISTRY ?=
REPOSITORY = $(REGISTRY:%=%/)redis-operator
IMG = $(REPOSITORY):v$(VERSION)
BUNDLE_IMG = $(REPOSITORY)-bundle:v$(VERSION)
CATALOG_IMG = $(REPOSITORY)-catalog:v$(VERSION)
REDIS_IMAGE ?= docker.io/library/redis:8.8
PLATFORMS ?= linux/amd64,linux/arm64
CERTIFICATE ?= own-certificate
DIST ?= dist

render = KUSTOMIZE=$(KUSTOMIZE) hack/render $(IMG) $(REDIS_IMAGE)

.PHONY: push
push: push-operator push-olm ## Build every image, push it to REGISTRY, and write the matching install files into dist/.

.PHONY: push-operator
push-operator: registry build-installer chart ## The same, without OLM's images and tools.
	hack/push-image $(IMG) $(PLATFORMS) Dockerfile . --build-arg VERSION=v$(VERSION) \
		$(foreach arg,BUILDER_IMAGE BASE_IMAGE,$(if $($(arg)),--build-arg $(arg)=$($(arg))))

.PHONY: push-olm
push-olm: registry catalog
	hack/push-image $(BUNDLE_IMG) $(PLATFORMS) $(DIST)/bundle.Dockerfile $(DIST)
	hack/push-image $(CATALOG_IMG) $(PLATFORMS) catalog.Dockerfile $(DIST)

.PHONY: registry
registry:
	@[ -n "$(REGISTRY)" ] || { echo "Name a registry that you can push to, as in: make $(MAKECMDGOALS) REGISTRY=registry.example.com/you" >&2; exit 1; }

.PHONY: build-installer
build-installer: $(KUSTOMIZE) ## Write dist/install.yaml, for kubectl apply.
	@mkdir -p $(DIST)
	$(render) base $(CERTIFICATE) >$(DIST)/install.yaml

.PHONY: chart
chart: $(HELM) ## Package the Helm chart into dist/.
	@chart=$$(mktemp -d); trap 'rm -r $$chart' EXIT; cp -r charts/redis-operator/. LICENSE $$chart; \
		sed -e 's|^  repository: .*|  repository: $(REPOSITORY)|' -e 's|^redisImage: .*|redisImage: $(REDIS_IMAGE)|' \
			charts/redis-operator/values.yaml >$$chart/values.yaml; \
		$(HELM) lint --strict --quiet $$chart; \
		$(HELM) package $$chart --version $(VERSION) --app-version v$(VERSION) --destination $(DIST)

# write-bundle writes bundle/ and bundle.Dockerfile into a directory, and validates them.
define write-bundle
	@mkdir -p $(1); rm -rf $(1)/bundle; [ $(1) -ef . ] || cp PROJECT $(1)
	$(render) manifests | (cd $(1) && $(OPERATOR_SDK) generate bundle --quiet --version $(VERSION) --channels candidate --default-channel candidate)
	$(OPERATOR_SDK) bundle validate $(1)/bundle
	for suite in operatorhubv2 capabilities categories good-practices; do $(OPERATOR_SDK) bundle validate $(1)/bundle --select-optional name=$$suite; done
endef

# The sum covers the bundle and all that it is made from, so that make lint needs no operator-sdk to find it stale.
bundle-sum = { $(render) manifests; echo $(VERSION) $(SDK_VERSION); cat PROJECT bundle.Dockerfile $$(find bundle -type f | LC_ALL=C sort); } | cksum

.PHONY: bundle
bundle: $(KUSTOMIZE) $(OPERATOR_SDK) ## Write and validate the OLM bundle in bundle/.
	$(call write-bundle,.)
	@$(bundle-sum) >config/manifests/bundle.sum

.PHONY: catalog
catalog: $(KUSTOMIZE) $(OPERATOR_SDK) ## Write a file-based catalog, its bundle, and a Subscription to it into dist/.
	$(call write-bundle,$(DIST))
	@mkdir -p $(DIST)/catalog/redis-operator
	{ sed 's|VERSION|$(VERSION)|' config/catalog/package.yaml; $(OPM) render $(DIST)/bundle --alpha-image-ref-template $(BUNDLE_IMG) -o yaml; } \
		>$(DIST)/catalog/redis-operator/catalog.yaml
	$(OPM) validate $(DIST)/catalog
	sed 's|CATALOG_IMG|$(CATALOG_IMG)|' config/catalog/subscription.yaml >$(DIST)/olm.yaml
