name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: sudo apt-get update && sudo apt-get install -y libglpk-dev
      - run: bash .ci/run

  sanitizers:
    runs-on: ubuntu-24.04
    env:
      PYOMO_GLPK_BC_SANITIZE: "1"
      ASAN_OPTIONS: detect_leaks=0
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install -e ".[test]"
      - name: Tests and testers under AddressSanitizer and UBSan
        run: |
          export LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)"
          python -m pytest -q tests/engine tests/hooks tests/glp
          python -m tests.differential 3000 --jobs 2
          python -m tests.front_door 1000 --jobs 2
