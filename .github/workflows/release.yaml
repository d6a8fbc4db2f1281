# A tag such as v1.2.3 is released to the registry in the repository's variable REGISTRY, as host/path.
# The secrets REGISTRY_USERNAME and REGISTRY_PASSWORD log in to it.
name: Release
on:
  push:
    tags: ["v[0-9]+.[0-9]+.[0-9]+*"]
permissions:
  contents: read
jobs:
  check:
    uses: ./.github/workflows/ci.yaml
  release:
    needs: check
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    env:
      REGISTRY: ${{ vars.REGISTRY }}
      CONTAINER_TOOL: docker
    steps:
    - uses: actions/checkout@v4
    - uses: actions/setup-go@v5
      with:
        go-version-file: go.mod
    - uses: docker/setup-buildx-action@v3
    - name: Log in
      env:
        USERNAME: ${{ secrets.REGISTRY_USERNAME }}
        PASSWORD: ${{ secrets.REGISTRY_PASSWORD }}
      run: printenv PASSWORD | docker login "${REGISTRY%%/*}" --username "$USERNAME" --password-stdin
    - run: make plugin-archives VERSION="${GITHUB_REF_NAME#v}"
    - run: make push VERSION="${GITHUB_REF_NAME#v}"
    - name: Publish the install files
      env:
        GH_TOKEN: ${{ github.token }}
      run: |
        tar -C dist -czf dist/bundle.tar.gz bundle bundle.Dockerfile
        gh release create "$GITHUB_REF_NAME" --generate-notes dist/install.yaml dist/olm.yaml dist/*.tgz dist/bundle.tar.gz \
          dist/kubectl-redis_*.tar.gz dist/redis.yaml
