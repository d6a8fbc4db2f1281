# One image holds the operator, the instance manager, its archiver and the supervisor.
ARG BUILDER_IMAGE=golang:1.26
ARG BASE_IMAGE=scratch

# Go cross-compiles, and the last stage runs nothing, so no platform needs an emulator.
FROM --platform=$BUILDPLATFORM $BUILDER_IMAGE AS build
ARG TARGETARCH
ARG VERSION=dev
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/go/pkg/mod --mount=type=cache,target=/cache \
    GOCACHE=${GOCACHE:-/cache} CGO_ENABLED=0 GOARCH=$TARGETARCH go build -o /out/ \
    -ldflags "-s -w -X github.com/redisoperator/redis-operator/internal/version.release=$VERSION" \
    ./cmd/manager ./cmd/instance-manager ./cmd/archiver ./cmd/supervisor

FROM $BASE_IMAGE
ARG VERSION=dev
LABEL org.opencontainers.image.title=redis-operator \
      org.opencontainers.image.version=$VERSION \
      org.opencontainers.image.licenses=Apache-2.0 \
      org.opencontainers.image.source=https://github.com/redisoperator/redis-operator
COPY --from=build /out/ /
USER 65532:65532
ENTRYPOINT ["/manager"]
