# Each tool is built from its module in hack/tools, and cached outside the checkout.
TOOLS := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/redis-operator/tools
tool = $(TOOLS)/$(1)-$(firstword $(shell cksum hack/tools/$(1)/go.sum))/$(1)

APIDIFF := $(call tool,apidiff)
CONTROLLER_GEN := $(call tool,controller-gen)
CRD_REF_DOCS := $(call tool,crd-ref-docs)
GOLANGCI_LINT := $(call tool,golangci-lint)
HELM := $(call tool,helm)
KUSTOMIZE := $(call tool,kustomize)
KUTTL := $(call tool,kubectl-kuttl)
# Its module also builds opm and scorecard-test, beside it.
OPERATOR_SDK := $(call tool,operator-sdk)
OPM := $(dir $(OPERATOR_SDK))opm

SDK_VERSION := $(shell awk '$$1 ~ /\/operator-sdk$$/ && $$2 ~ /^v/ {print $$2}' hack/tools/operator-sdk/go.mod)
$(OPERATOR_SDK): TOOL_FLAGS := -tags containers_image_openpgp \
	-ldflags '$(foreach v,Version GitVersion ImageVersion,-X github.com/operator-framework/operator-sdk/internal/version.$(v)=$(SDK_VERSION))'

$(APIDIFF) $(CONTROLLER_GEN) $(CRD_REF_DOCS) $(GOLANGCI_LINT) $(HELM) $(KUSTOMIZE) $(KUTTL) $(OPERATOR_SDK):
	@echo "Building $(@F); it is kept in $(TOOLS)"
	@go -C hack/tools/$(@F) build $(TOOL_FLAGS) -o $(@D)/ tool

# Newer servers are kept with the lab's programs, which makes images of them.
SERVERS := $(or $(LAB_BIN),$(dir $(TOOLS))lab/bin)
server-dir = $(SERVERS)/$(shell awk '$$1 == "$(1)" {print $$2 "-" $$3}' hack/servers)
