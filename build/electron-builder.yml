appId: org.bootproof.app
copyright: The Bootproof authors
artifactName: ${name}-${version}-${os}-${arch}.${ext}
icon: assets/icon.png
publish: null

directories:
  output: out/packages
  buildResources: build

files:
  - dist/{cli,electron,renderer,helper}/**
  - "!dist/cli/*.cache"
  - efi-payload/prebuilt/**
  - assets/**
  - LICENSE
  # Of zip.js, only its WebAssembly is used.
  - "!node_modules/@zip.js/zip.js/{lib/**,*.js,*.cjs,*.cts,dist/*.js}"

asarUnpack:
  - efi-payload/prebuilt/**
  - assets/example/**
  - node_modules/{koffi,@koromix,drivelist}/**

# Both addons use Node-API, so one build serves Node and Electron.
npmRebuild: false

# grantFileProtocolExtraPrivileges keeps its default, on: the window is a file:// page that loads modules.
electronFuses:
  # The helper that opens drives is this binary, run as plain Node.
  runAsNode: true
  enableNodeOptionsEnvironmentVariable: false
  enableNodeCliInspectArguments: false
  onlyLoadAppFromAsar: true
  enableEmbeddedAsarIntegrityValidation: true
  resetAdHocDarwinSignature: true

# No AppImage: root cannot read a user's mount of one, so its helper could not start.
# build/deb.ts makes the deb of this folder.
linux:
  target: dir
  executableName: bootproof
  extraFiles:
    - from: build/linux/bootproof-helper
      to: bootproof-helper
    - from: build/command/linux
      to: bin/bootproof

win:
  target: nsis
  # The window is never elevated. It starts its helper when a drive is to be opened.
  requestedExecutionLevel: asInvoker
  extraFiles:
    - from: build/command/windows.cmd
      to: bin/bootproof.cmd
  # A separate program, with its licences and sources. `npm run emulator` makes it, on Debian.
  extraResources:
    - from: out/emulator
      to: emulator

nsis:
  # The helper runs as administrator, so it must lie where only an administrator can change it.
  perMachine: true
  oneClick: false

mac:
  target: dmg
  category: public.app-category.utilities
  hardenedRuntime: true
  extraResources:
    - from: build/command/macos
      to: bin/bootproof
  extendInfo:
    NSRemovableVolumesUsageDescription: Bootproof reads and writes the USB drives that you choose.
