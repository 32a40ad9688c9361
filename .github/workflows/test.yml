name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  everything:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"] # these get PuLP 3 and PuLP 4
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: make test

  tests:
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: windows-latest, python: "3.13", versions: highest }
          - { system: macos-latest, python: "3.13", versions: highest }
          - { system: ubuntu-latest, python: "3.11", versions: lowest-direct }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install uv
      - run: uv pip install --system --editable ".[dev]"
      - run: uv pip install --system --upgrade --resolution ${{ matrix.versions }} --editable .
      - run: python -m pytest -q -n 2
