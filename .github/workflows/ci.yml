name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      # The container's user does not own the checkout, and a step installs from its git URL.
      - run: git config --global --add safe.directory '*'
      - run: bash .ci/run
