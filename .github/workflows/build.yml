name: Test and package

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  oldest:
    name: Every dependency at its lower bound
    runs-on: ubuntu-22.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install
        run: |
          sudo apt-get update
          sudo apt-get install -y libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 \
            libxkbcommon0 fonts-dejavu-core
          python -m pip install uv
          uv venv --python 3.11 "$RUNNER_TEMP/oldest"
          uv pip install --python "$RUNNER_TEMP/oldest" --resolution lowest-direct \
            --requirement pyproject.toml --extra test --editable .
      - name: Test
        run: OPENBLAS_NUM_THREADS=1 "$RUNNER_TEMP/oldest/bin/python" -m pytest --numprocesses auto

  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"

      - name: Install the libraries of a real window, which the build takes with it
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-image0 \
            libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xkb1
      - name: Install NSIS
        if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress

      - name: Check and test
        if: runner.os == 'Linux'
        run: bash .ci/run
      - name: Test
        if: runner.os != 'Linux'
        run: python installer/run.py test

      - name: Build
        run: python installer/run.py package

      - name: Install the .deb and try it
        if: runner.os == 'Linux'
        run: |
          sudo apt-get install -y ./dist/*.deb
          python installer/try_program.py /usr/bin
      - name: Run the installer and try the program
        if: runner.os == 'Windows'
        run: |
          Start-Process -Wait -FilePath (Get-Item dist\*-setup.exe).FullName -ArgumentList /S
          python installer/try_program.py "$env:LOCALAPPDATA\Programs\UPen Desktop"
      - name: Mount the disk image and try the program
        if: runner.os == 'macOS'
        run: |
          hdiutil attach dist/*.dmg -mountpoint "$RUNNER_TEMP/image"
          python installer/try_program.py "$RUNNER_TEMP/image/UPen Desktop.app/Contents/MacOS"

      - uses: actions/upload-artifact@v4
        with:
          name: upen-desktop-${{ runner.os }}
          path: dist/*
