appId: org.bootproof.app
copyright: The Bootproof authors
artifactName: ${name}-${version}-${os}-${arch}.${ext}
icon: assets/icon.png
publish: null

directories:
  output: out/packages
  buildResources: build

files:
  - dist/{electron,renderer,helper}/**
  - efi-payload/prebuilt/**
  - assets/**
  - LICENSE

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
linux:
  target: deb
  executableName: bootproof
  category: System
  maintainer: The Bootproof authors <maintainers@bootproof.invalid>
  synopsis: Makes UEFI boot sticks and proves that they boot
  desktop:
    entry:
      Keywords: USB;UEFI;ISO;boot;flash;
  extraFiles:
    - from: build/linux/bootproof-helper
      to: bootproof-helper

deb:
  depends: [libgtk-3-0, libnss3, libxss1, libgbm1, libasound2, xdg-utils, util-linux, pkexec | policykit-1]
  recommends: [udisks2, qemu-system-x86, qemu-system-gui, ovmf]
  fpm:
    - build/linux/org.bootproof.helper.policy=/usr/share/polkit-1/actions/org.bootproof.helper.policy

win:
  target: nsis
  # The window is never elevated. It starts its helper when a drive is to be opened.
  requestedExecutionLevel: asInvoker

nsis:
  # The helper runs as administrator, so it must lie where only an administrator can change it.
  perMachine: true
  oneClick: false

mac:
  target: dmg
  category: public.app-category.utilities
  hardenedRuntime: true
  extendInfo:
    NSRemovableVolumesUsageDescription: Bootproof reads and writes the USB drives that you choose.
