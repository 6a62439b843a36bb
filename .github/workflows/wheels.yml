# Builds what `.ci/platforms` tests, for more systems: an abi3 wheel, a wheel for free-threaded
# CPython, and the source distribution. Publishes nothing.
name: Wheels

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-15-intel, macos-latest, windows-latest]
        python: ["3.11", "3.14t"]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out dist --interpreter ${{ matrix.python }}
          manylinux: auto
      - name: Install the wheel and check its answers
        shell: bash
        run: |
          python -m pip install dist/*.whl
          python docs/examples/quickstart.py
          python -m pip install hypothesis pytest pytest-timeout
          python -m pytest --quiet tests/server/test_threads.py tests/definitions/test_large.py
      - if: matrix.python == '3.11'
        uses: actions/setup-python@v6
        with:
          python-version: "3.15"
      - if: matrix.python == '3.11'
        name: Test the abi3 wheel on the newest CPython
        shell: bash
        run: |
          python -m pip install "$(echo dist/*.whl)[test]"
          python -m pytest --quiet tests/definitions
      - uses: actions/upload-artifact@v6
        with:
          name: wheel-${{ matrix.runner }}-${{ matrix.python }}
          path: dist

  sdist:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - name: Install from source
        env:
          MATURIN_PEP517_ARGS: --locked
        run: |
          python -m pip install dist/*.tar.gz
          python docs/examples/quickstart.py
      - uses: actions/upload-artifact@v6
        with:
          name: sdist
          path: dist
