name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  # Every test. The rigs take their firmware, kernels and pinned compiler from Debian 12, and need loop devices.
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    container:
      image: node:20-bookworm
      options: --privileged --volume /dev:/dev
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run

  # The code that opens drives, on the real system. The command is installed as the README says.
  virtual-disk-macos:
    runs-on: macos-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
          cache: npm
      - run: npm ci --ignore-scripts
      - run: npm run build
      - run: npm link --ignore-scripts
      - name: Write an attached image, verify it, and write it again over its mounted volumes
        run: |
          image="$RUNNER_TEMP/stick.img"
          mkfile -n 1g "$image"
          disk=$(hdiutil attach -nomount -imagekey diskimage-class=CRawDiskImage "$image" | awk '{ print $1; exit }')
          bootproof drives "$disk"
          bootproof create assets/example/recipe.json --to "$disk" --allow-internal --yes
          bootproof verify "$disk"
          diskutil mountDisk "$disk"
          bootproof create assets/example/recipe.json --to "$disk" --allow-internal --yes
          hdiutil detach "$disk"
          bootproof verify "$image" --against assets/example/recipe.json

  virtual-disk-windows:
    runs-on: windows-latest
    timeout-minutes: 20
    defaults:
      run:
        # Windows PowerShell 5.1. It fails a step only for the last program, so each has a step of its own.
        shell: powershell
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
          cache: npm
      - run: npm ci --ignore-scripts
      - run: npm run build
      - run: npm link --ignore-scripts
      - name: Attach a VHD
        run: |
          $vhd = Join-Path $env:RUNNER_TEMP stick.vhd
          $script = Join-Path $env:RUNNER_TEMP diskpart.txt
          Set-Content $script "create vdisk file=`"$vhd`" maximum=1024 type=fixed"
          diskpart /s $script
          $number = (Mount-DiskImage -ImagePath $vhd -PassThru | Get-DiskImage).Number
          if ($null -eq $number) { throw 'The VHD was not attached.' }
          Add-Content $env:GITHUB_ENV "VHD=$vhd", "DISK=\\.\PhysicalDrive$number"
      - run: bootproof drives
      - run: bootproof create assets/example/recipe.json --to $env:DISK --allow-internal --yes
      - run: bootproof verify $env:DISK
      - name: Write it again, over its mounted volumes
        run: bootproof create assets/example/recipe.json --to $env:DISK --allow-internal --yes
      - name: Detach it, and verify what reached the file
        run: |
          Dismount-DiskImage -ImagePath $env:VHD
          # A fixed VHD is the disk followed by a footer of 512 bytes.
          $file = [IO.File]::OpenWrite($env:VHD)
          $file.SetLength($file.Length - 512)
          $file.Close()
          bootproof verify $env:VHD --against assets/example/recipe.json

  # The Windows package carries a QEMU that is cross-compiled from Debian's sources.
  emulator:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    container: node:20-bookworm
    env:
      XDG_CACHE_HOME: /tmp/cache
    steps:
      - uses: actions/checkout@v4
      # The program is kept under a digest of its sources, so a stale cache is passed over.
      - uses: actions/cache@v4
        with:
          path: /tmp/cache/bootproof
          key: emulator-${{ github.run_id }}
          restore-keys: emulator-
      - run: npm run emulator
      - uses: actions/upload-artifact@v4
        with:
          name: emulator
          path: out/emulator
          if-no-files-found: error

  package:
    needs: emulator
    strategy:
      fail-fast: false
      matrix:
        # npm installs koffi for one processor, so each dmg is made on its own kind of Mac.
        os: [ubuntu-latest, macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - run: npm ci --ignore-scripts
      - run: npm run build
      - name: Run the tests that need nothing but Node
        run: npm run test:portable
      - name: Make and read back the example stick, and list the drives
        run: |
          node dist/cli/main.js create assets/example/recipe.json --to example.img
          node dist/cli/main.js drives
        shell: bash
      - if: runner.os == 'Windows'
        uses: actions/download-artifact@v4
        with:
          name: emulator
          path: out/emulator
      - run: npm run package
        env:
          CSC_IDENTITY_AUTO_DISCOVERY: "false"
          BOOTPROOF_HOMEPAGE: ${{ github.server_url }}/${{ github.repository }}
      - name: Boot the example stick with the packed command and its own emulator
        if: runner.os == 'Windows'
        run: out/packages/win-unpacked/bin/bootproof.cmd verify example.img --boot
      - uses: actions/upload-artifact@v4
        with:
          name: bootproof-${{ matrix.os }}
          path: |
            out/packages/*.deb
            out/packages/*.rpm
            out/packages/*.dmg
            out/packages/*.exe
          if-no-files-found: error
