name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  ci:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    env:
      # The `rust-version` of Cargo.toml.
      RUSTUP_TOOLCHAIN: "1.95"
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false

      - name: Install the oldest supported Rust
        run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt

      # With CI set, a test fails if something that it needs is missing. .ci/run installs all of it
      # but ../shared/data, which is other people's work and not in the repository.
      - name: Run .ci/run, without the tests on outside data
        run: |
          echo "::notice::The tests that read ../shared/data are skipped: see CONTRIBUTING.md"
          env -u CI .ci/run
