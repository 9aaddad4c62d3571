# This workflow has not been run on GitHub.
# Tests that need SCENTROPY_TEST_DATA skip here, and without R its tutorial is shown but not run.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: envs/*.txt
      - name: Lint and test
        run: .ci/run
      - name: Build the documentation
        run: make docs
