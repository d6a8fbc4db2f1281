name: CI
on:
  push:
    branches: [main]
  pull_request:
  workflow_call:
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        run: [.ci/run, make e2e-install scorecard]
    steps:
    - uses: actions/checkout@v4
      with:
        fetch-depth: 0 # make lint reads the released commit.
    - uses: actions/setup-go@v5
      with:
        go-version-file: go.mod
        cache-dependency-path: "**/go.sum"
    - uses: actions/cache@v4
      with:
        path: ~/.cache/redis-operator
        key: tools-${{ matrix.run }}-${{ hashFiles('hack/tools/**', 'test/lab/tools/**') }}
    # The lab needs root. The caches stay in the runner's home, where the steps above look for them.
    - run: sudo env "PATH=$PATH" "HOME=$HOME" ${{ matrix.run }}
    - if: always()
      run: sudo chown -R "$USER" "$HOME/.cache" "$HOME/go"
