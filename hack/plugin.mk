# The kubectl plugin. docs/plugin.md says how to install it.
PLUGIN_PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

.PHONY: plugin-archives
plugin-archives: ## Write the kubectl plugin's archives into dist/, with their checksums in the krew manifest redis.yaml.
	@mkdir -p $(DIST); work=$$(mktemp -d); trap 'rm -r $$work' EXIT; module=$$(go list -m); cp LICENSE $$work; \
	sed 's|VERSION|v$(VERSION)|' config/krew/redis.yaml >$$work/redis.yaml; \
	for platform in $(PLUGIN_PLATFORMS); do \
		os=$${platform%/*} arch=$${platform#*/}; \
		program=kubectl-redis$$(GOOS=$$os go env GOEXE) archive=kubectl-redis_v$(VERSION)_$${os}_$$arch.tar.gz; \
		echo "Building $(DIST)/$$archive"; \
		GOOS=$$os GOARCH=$$arch go build -ldflags "-s -w -X $$module/internal/version.release=v$(VERSION)" -o $$work/$$program ./cmd/kubectl-redis; \
		tar -C $$work -czf $(DIST)/$$archive $$program LICENSE; \
		sum=$$({ sha256sum 2>/dev/null || shasum -a 256; } <$(DIST)/$$archive); \
		printf '  - selector:\n      matchLabels: {os: %s, arch: %s}\n    uri: %s\n    sha256: "%s"\n    bin: %s\n' \
			$$os $$arch https://$$module/releases/download/v$(VERSION)/$$archive $${sum%% *} $$program >>$$work/redis.yaml; \
	done; \
	cp $$work/redis.yaml $(DIST)/redis.yaml
