# Every target installs or builds what it needs, or names it. Tools are cached outside the checkout.
SHELL := bash
.SHELLFLAGS := -euo pipefail -c
.DEFAULT_GOAL := help
.NOTPARALLEL:

# Static builds share one build cache with the lab's programs. Only the race detector needs cgo.
export CGO_ENABLED := 0

include hack/tools.mk hack/package.mk hack/plugin.mk

GENERATED := api/v1/zz_generated.deepcopy.go config/crd/bases config/rbac/role.yaml config/webhook/manifests.yaml charts/redis-operator/generated docs/api.md docs/refused-options.md
LAB_TEST := go test -tags lab -count=1 -v -timeout 90m

.PHONY: help
help: ## List the targets.
	@awk -F ':.*## ' '/^[a-z0-9 -]+:.*## / {printf "  %-24s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

# The newest release on conda-forge.
READY_MADE_KUBERNETES := 1.34.3
.PHONY: demo
# Most of a first demo is compiling, which is faster with no optimisation. Kubernetes from source is kept for the tests, and so gets it.
ifneq ($(shell command -v micromamba),)
demo: export GOFLAGS += '-gcflags=all=-N -l -dwarf=false'
endif
demo: linux ## Start the lab, fail over twice under load, print what was lost, and clean up. Needs root.
	@echo "Building the demo. The first run also builds the lab, and Kubernetes too unless micromamba can fetch it."
	@GOGC=400 GOMEMLIMIT=2GiB go build -o bin/demo ./test/demo
	@LAB_KUBERNETES=$(or $(LAB_KUBERNETES),$(if $(shell command -v micromamba),$(READY_MADE_KUBERNETES))) bin/demo

.PHONY: build
build: linux ## Build the programs into bin/.
	go build -ldflags "-X $$(go list -m)/internal/version.release=v$(VERSION)" -o bin/ ./cmd/...

.PHONY: generate
generate: $(CONTROLLER_GEN) $(CRD_REF_DOCS) $(KUSTOMIZE) ## Write the deep-copy code, the CRD, RBAC and webhook manifests, the chart's copy of config/, and the generated pages of the manual.
	$(CONTROLLER_GEN) object crd rbac:roleName=manager-role webhook \
		paths='./api/...;./controllers/...;./webhooks/...' output:crd:artifacts:config=config/crd/bases
	KUSTOMIZE=$(KUSTOMIZE) hack/chart-manifests
	$(CRD_REF_DOCS) --source-path api/v1 --config hack/tools/crd-ref-docs/config.yaml --templates-dir hack/tools/crd-ref-docs \
		--renderer markdown --max-depth 20 --log-level ERROR --output-path docs/api.md
	go run ./hack/refused-options > docs/refused-options.md

.PHONY: manifests
manifests: generate ## The same, by the name that Operator SDK's tools call.

.PHONY: lint
lint: $(CONTROLLER_GEN) $(CRD_REF_DOCS) $(KUSTOMIZE) $(GOLANGCI_LINT) ## Run go vet and golangci-lint, and fail if a generated file is stale or a released API has broken.
	@sums() { find $(GENERATED) -type f | sort | xargs cksum; }; before=$$(sums); $(MAKE) -s generate; \
		diff <(echo "$$before") <(sums) || { echo "Generated files were stale, and have been rewritten: commit them." >&2; exit 1; }
	@$(bundle-sum) | cmp -s - config/manifests/bundle.sum || { echo "The OLM bundle is stale: run make bundle, and commit it." >&2; exit 1; }
	go mod tidy -diff
	@$(MAKE) --no-print-directory lint-api
	go vet -tags lab,full,compat ./...
	$(GOLANGCI_LINT) run

.PHONY: lint-api
lint-api: $(APIDIFF) ## Only compare the CRDs and the exported Go API with those of the last release.
	released=$$(hack/released-source); go run ./hack/crddiff "$$released/config/crd/bases" config/crd/bases
	hack/compare-go-api $(APIDIFF)

TEST_TAGS ?=
TEST_FLAGS ?= -parallel 6 -timeout 30m
RACE ?= 1
.PHONY: test
test: bin/lab ## Run the pure tests, those on real Redis processes, and those on a real API server. Needs no lab.
	@hack/require redis-server=redis-server redis-cli=redis-tools promtool=prometheus gcc=gcc /usr/include/stdlib.h=libc6-dev
	@bin/lab build etcd kube-apiserver
	CGO_ENABLED=$(RACE) go test -tags '$(TEST_TAGS)' -race=$(RACE) -count=1 $(TEST_FLAGS) \
		$$(go list -find -tags '$(TEST_TAGS)' -f '{{if or .TestGoFiles .XTestGoFiles}}{{.ImportPath}}{{end}}' ./... | grep -v /test/simulation)
	go test -tags '$(TEST_TAGS)' -count=1 ./test/simulation

.PHONY: test-full
test-full: bin/lab ## Run those tests in every mode, and backups against real S3, Azure and Google Cloud Storage servers.
	@hack/require npm=npm
	@bin/lab build versitygw fake-gcs-server
	@# A cluster of shards has twice the processes, so fewer tests run side by side.
	$(MAKE) test TEST_TAGS=full TEST_FLAGS='-parallel 4 -timeout 2h'

.PHONY: test-mutants
test-mutants: linux ## Take each safety rule out of the product in turn, and require that the simulation notices.
	go test -tags full -count=1 -v -timeout 30m ./test/simulation/mutants

.PHONY: test-redis test-valkey test-redis-trixie test-valkey-trixie
test-redis test-valkey: ## Run test-full on conda-forge's Redis or Valkey, as pinned in hack/servers. Needs micromamba.
test-redis-trixie test-valkey-trixie: ## The same on Debian trixie's older ones.
# These servers take no path through the code that the others do not, and the race detector takes most of the time.
test-redis-trixie test-valkey-trixie: export RACE := 0
test-redis test-valkey test-redis-trixie test-valkey-trixie: test-%:
	hack/unpack-server $* $(SERVERS)
	PATH=$(call server-dir,$*)/bin:$$PATH $(MAKE) test-full

.PHONY: e2e
e2e: bin/lab ## Run the core tests on the lab. Needs root.
	$(LAB_TEST) ./test/e2e

.PHONY: e2e-full
e2e-full: bin/lab ## Run every test on the lab. Needs root.
	@hack/require prometheus=prometheus
	$(LAB_TEST) -tags lab,full -timeout 3h ./test/e2e

.PHONY: e2e-clients
e2e-clients: bin/lab ## Put real client libraries through a switchover, a crash and a rollout on the lab, and write what each sees into docs/. Needs root.
	@hack/require node=nodejs npm=npm php=php-cli /usr/share/doc/php-redis=php-redis /usr/lib/python3/dist-packages/rq=python3-rq
	$(LAB_TEST) ./test/clients

.PHONY: e2e-cgroup-v2
e2e-cgroup-v2: bin/lab ## Bring one instance to Ready on one node, under Debian's kernel with cgroup v2, in QEMU. Needs root.
	@# A compiler would take hours in there. A lab that is up here has no say in which programs it gets.
	@LAB_STATE=bin/prebuilt bin/lab build
	go build -ldflags '-s -w' -o bin/prebuilt/ ./cmd/... ./test/lab/cmd/lab
	LAB_WORKERS=1 LAB_PREBUILT=$(CURDIR)/bin/prebuilt $(LAB_TEST) -timeout 4h -exec $(CURDIR)/hack/vm/run ./test/cgroupv2

SEED ?= 1
FAULTS ?= 100
ONLY ?= .
.PHONY: chaos
chaos: bin/lab ## Inject FAULTS random faults, chosen by SEED, on the lab, and judge the data. ONLY=AtSize runs one test. Needs root.
	$(LAB_TEST) -timeout 4h -run '$(ONLY)' ./test/chaos -seed $(SEED) -faults $(FAULTS)

.PHONY: e2e-install
e2e-install: bin/lab $(HELM) $(KUSTOMIZE) $(OPERATOR_SDK) ## Install, upgrade and uninstall by kubectl, Helm and OLM on the lab. Needs root.
	@hack/require buildah=buildah
	HELM=$(HELM) $(LAB_TEST) -failfast ./test/install

.PHONY: compat
compat: bin/lab lint-api ## Upgrade from the last release to this checkout, with running clusters, on the lab. Needs root and micromamba.
	$(LAB_TEST) ./test/compat

.PHONY: compat-servers
compat-servers: linux ## Check the table of server upgrades in docs/upgrading.md against the servers themselves. Needs micromamba.
	@hack/require redis-server=redis-server
	go test -tags compat -count=1 -v -timeout 30m ./test/compat/servers

# Only the command line chooses another cluster: a KUBECONFIG in the environment may well be production.
OWN_CLUSTER := $(filter command,$(origin KUBECONFIG))
.PHONY: kuttl
kuttl: $(KUTTL) $(if $(OWN_CLUSTER),,bin/lab) ## Run the kuttl suite on the lab, or on your own cluster with KUBECONFIG=FILE.
	@# kuttl leaves a copy of the credentials in its working directory.
	dir=$$(mktemp -d); trap 'rm -r $$dir' EXIT; $(if $(OWN_CLUSTER),KUBECONFIG=$(abspath $(KUBECONFIG)),bin/lab run) \
		sh -c "cd $$dir && $(KUTTL) test $(CURDIR)/test/kuttl --config $(CURDIR)/test/kuttl/kuttl-test.yaml"

.PHONY: scorecard
scorecard: bin/lab $(OPERATOR_SDK) ## Run operator-sdk's basic and OLM suites against bundle/, on the lab. Needs root.
	bin/lab run hack/scorecard $(OPERATOR_SDK) $(SDK_VERSION)

RELEASE_SUITES := lint test-full test-redis test-valkey test-redis-trixie test-valkey-trixie test-mutants compat-servers \
	e2e-full kuttl e2e-clients scorecard chaos compat e2e-install e2e-cgroup-v2
.PHONY: release-check
release-check: ## Run every suite in turn. On the same commit, a second run skips those that have passed. Needs root.
	@hack/release-check $(RELEASE_SUITES)

RUNS ?= 3
LAB_BENCH := $(LAB_TEST) -run '^$$'
.PHONY: bench
bench: bin/lab ## Put every mode through every fault RUNS times, and write the table and the chart into docs/. Needs root.
	$(LAB_BENCH) -bench Faults -benchtime $(RUNS)x ./test/bench

.PHONY: bench-costs
bench-costs: bin/lab ## Measure time to Ready, idling, resharding and backups on the lab. Needs root.
	$(LAB_BENCH) -bench . -skip 'Faults|Resharding|AtSize|Gate|Moves|ShortLease|Sites|PointInTime' -benchtime 5x ./test/bench
	$(LAB_BENCH) -bench Resharding -benchtime 1x ./test/bench

.PHONY: bench-gate
bench-gate: bin/lab ## Measure the sync gate, beside no gate and the last release's, on the lab. Needs root.
	$(LAB_BENCH) -bench BenchmarkGate -benchtime 5x ./test/bench -beside-release

.PHONY: bench-moves
bench-moves: bin/lab ## Measure switchovers, drains and crashes, also behind a slow kube-proxy and under the last release, on the lab. Needs root.
	$(LAB_BENCH) -bench BenchmarkMoves -benchtime 1x ./test/bench -beside-release

.PHONY: bench-lease
bench-lease: bin/lab ## Measure failovers under a short lease, and require none in ten minutes of load, on the lab. Needs root.
	$(LAB_BENCH) -bench ShortLeasePowerLoss -benchtime 5x ./test/bench
	$(LAB_BENCH) -bench ShortLeaseUnderLoad -benchtime 1x ./test/bench

.PHONY: bench-recovery
bench-recovery: bin/lab ## Measure a standby's lag, a move between two sites, and restores from an archive, on the lab. Needs root.
	$(LAB_BENCH) -bench Sites -benchtime 4x ./test/bench
	$(LAB_BENCH) -bench PointInTime -benchtime 1x ./test/bench

SCALE ?= 1
.PHONY: bench-size
bench-size: bin/lab ## Measure rollouts, failovers and hibernation with GiBs of data. SCALE=0.05 shrinks it, and ONLY=E7 picks. Needs root.
	$(LAB_BENCH) -timeout 3h -bench 'AtSize.*($(ONLY))' -benchtime 1x ./test/bench -scale $(SCALE)

CLUSTERS ?= 1000
PER_NAMESPACE ?= 25
.PHONY: bench-scale
bench-scale: bin/lab ## Measure the operator with CLUSTERS simulated clusters, PER_NAMESPACE to a namespace, on a lab of its own. Needs root.
	@! bin/lab exec control true 2>/dev/null || { echo "This fills a lab and then removes it, so run make lab-down first." >&2; exit 1; }
	@# The control plane and the stand-ins share the operator's cores, so they trade memory for processor time. No pod inherits this.
	GOGC=300 $(LAB_BENCH) -bench . -benchtime 1x ./test/scale -clusters $(CLUSTERS) -per-namespace $(PER_NAMESPACE)

.PHONY: lab-up
lab-up: bin/lab ## Leave a lab running, with this checkout's operator installed. Needs root.
	@bin/lab deploy
	@echo "The lab is up. Try: bin/lab kubectl apply -f config/samples/rediscluster.yaml"

.PHONY: lab-down
lab-down: bin/lab ## Remove the lab.
	@bin/lab down

.PHONY: bin/lab
bin/lab: linux
	@[ -e $@ ] || echo "Building $@, which takes a few minutes with a cold Go cache."
	@go build -o $@ ./test/lab/cmd/lab

.PHONY: linux
linux:
	@[ "$$(uname)" = Linux ] || { echo "This needs Linux: the supervisor and the lab use its signals, namespaces and cgroups." >&2; exit 1; }
	@command -v go >/dev/null || { echo "This needs Go $$(awk '/^go /{print $$2}' go.mod) or later on the PATH." >&2; exit 1; }
