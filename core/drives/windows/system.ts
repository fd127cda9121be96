import { codeOf } from '../../base/errors';
import { KiB, MiB } from '../../base/sizes';
import { type ListedDisk, secondOpinion } from '../second-opinion';
import { type DiskDevice, diskDevices, ejectDevice } from './devices';
import { CloseHandle, INVALID_HANDLE_VALUE, wideStrings, winFunction } from './native';
import { OVERLAPPED, WIN32 } from './structures';

/** Room for a path of the greatest length. */
const TEXT_BYTES = 64 * KiB;
const TEXT_CHARACTERS = TEXT_BYTES / 2;
const NAME_CHARACTERS = 261;
const ANSWER_BYTES = 4 * KiB;
const MAX_NAMES_BYTES = 16 * MiB;
const HKEY_LOCAL_MACHINE = 0x80000002 | 0;

/** The system calls that the Windows adapter uses. A volume's name is `\\?\Volume{GUID}\`. */
export interface WindowsSystem {
  /** All that can be opened as `\\.\NAME`, such as `PhysicalDrive2` and `Harddisk2Partition1`. */
  deviceNames(): string[];
  /** What such a name stands for, such as `\Device\HarddiskVolume7`. */
  deviceTarget(name: string): string | undefined;
  diskDevices(): DiskDevice[];
  /** False if it is vetoed. */
  ejectDevice(instanceId: string): Promise<boolean>;
  secondOpinion(): Promise<ListedDisk[]>;
  isElevated(): boolean;
  open(path: string, access: number, share: number, flags: number): Promise<number>;
  /** DeviceIoControl. Gives the bytes that it returned. */
  control(handle: number, code: number, input?: Buffer): Promise<Buffer>;
  /** DeviceIoControl for a code that takes and returns nothing, and wants no buffers. */
  command(handle: number, code: number): Promise<void>;
  read(handle: number, into: Buffer, offset: number): Promise<number>;
  write(handle: number, from: Buffer, offset: number): Promise<number>;
  flush(handle: number): Promise<void>;
  close(handle: number): Promise<void>;
  /** All of them, with a letter or without. */
  volumes(): string[];
  mountPoints(volume: string): string[];
  describeVolume(volume: string): Promise<{ label: string; fileSystem: string }>;
  /** The volume that holds a path, or `remote`. */
  volumeOf(path: string): Promise<string>;
  /** A value under HKEY_LOCAL_MACHINE. */
  registryStrings(key: string, value: string): string[];
  keepAwake(awake: boolean): void;
  pause?(ms: number): Promise<void>;
}

const kernel32 = (prototype: string, failure?: number | null): ReturnType<typeof winFunction> =>
  winFunction('kernel32', prototype, failure);

const CreateFileW = kernel32(
  'intptr_t CreateFileW(str16, uint32, uint32, void *, uint32, uint32, void *)',
  INVALID_HANDLE_VALUE,
);
const DeviceIoControl = kernel32(
  'int DeviceIoControl(intptr_t, uint32, void *, uint32, void *, uint32, void *, void *)',
);
const ReadFile = kernel32('int ReadFile(intptr_t, void *, uint32, void *, void *)');
const WriteFile = kernel32('int WriteFile(intptr_t, void *, uint32, void *, void *)');
const FlushFileBuffers = kernel32('int FlushFileBuffers(intptr_t)');
const FindFirstVolumeW = kernel32('intptr_t FindFirstVolumeW(void *, uint32)', INVALID_HANDLE_VALUE);
const FindNextVolumeW = kernel32('int FindNextVolumeW(intptr_t, void *, uint32)', null);
const FindVolumeClose = kernel32('int FindVolumeClose(intptr_t)', null);
const GetVolumePathNames = kernel32('int GetVolumePathNamesForVolumeNameW(str16, void *, uint32, void *)', null);
const GetVolumeInformationW = kernel32(
  'int GetVolumeInformationW(str16, void *, uint32, void *, void *, void *, void *, uint32)',
);
const GetVolumePathNameW = kernel32('int GetVolumePathNameW(str16, void *, uint32)');
const GetVolumeNameForMountPoint = kernel32('int GetVolumeNameForVolumeMountPointW(str16, void *, uint32)');
const QueryDosDeviceW = kernel32('uint32 QueryDosDeviceW(str16, void *, uint32)');
const GetDriveTypeW = kernel32('uint32 GetDriveTypeW(str16)', null);
const SetThreadExecutionState = kernel32('uint32 SetThreadExecutionState(uint32)', null);
const RegGetValueW = winFunction(
  'advapi32',
  'int RegGetValueW(intptr_t, str16, str16, uint32, void *, void *, void *)',
  null,
);
const IsUserAnAdmin = winFunction('shell32', 'int IsUserAnAdmin()', null);

/** The handle is not an overlapped one, so the structure only carries the offset and the call waits. */
async function transfer(call: typeof ReadFile, handle: number, bytes: Buffer, offset: number): Promise<number> {
  const count = Buffer.alloc(4);
  const at = OVERLAPPED.encode({ Offset: offset % 2 ** 32, OffsetHigh: Math.floor(offset / 2 ** 32) });
  await call.async(handle, bytes, bytes.length, count, at);
  // Both are used after the call, which keeps them from being collected during it.
  return Math.min(count.readUInt32LE(), OVERLAPPED.read(at).InternalHigh || bytes.length);
}

async function textFrom(call: (buffer: Buffer) => Promise<unknown>): Promise<string> {
  const buffer = Buffer.alloc(TEXT_BYTES);
  await call(buffer);
  return buffer.toString('utf16le').split('\0', 1)[0] ?? '';
}

/** The size that the answer needs cannot be asked for. */
function queryDosDevice(name: string | null): string[] {
  for (let size = TEXT_BYTES; ; size *= 4) {
    const answer = Buffer.alloc(size);
    try {
      QueryDosDeviceW(name, answer, size / 2);
      return wideStrings(answer);
    } catch (error) {
      if (codeOf(error) !== 'ERANGE' || size >= MAX_NAMES_BYTES) throw error;
    }
  }
}

// Node's own `open` is not used: it cannot ask for a share mode, and some releases spoil a device's path.
export const windowsSystem: WindowsSystem = {
  deviceNames: () => queryDosDevice(null),
  deviceTarget(name) {
    try {
      return queryDosDevice(name)[0];
    } catch {
      return undefined;
    }
  },
  diskDevices,
  ejectDevice,
  secondOpinion,
  isElevated: () => IsUserAnAdmin() !== 0,
  open: (path, access, share, flags) => CreateFileW.async(path, access, share, null, WIN32.OPEN_EXISTING, flags, null),
  async control(handle, code, input) {
    const answer = Buffer.alloc(ANSWER_BYTES);
    const count = Buffer.alloc(4);
    await DeviceIoControl.async(handle, code, input ?? null, input?.length ?? 0, answer, answer.length, count, null);
    return answer.subarray(0, count.readUInt32LE());
  },
  command: async (handle, code) =>
    void (await DeviceIoControl.async(handle, code, null, 0, null, 0, Buffer.alloc(4), null)),
  read: (handle, into, offset) => transfer(ReadFile, handle, into, offset),
  write: (handle, from, offset) => transfer(WriteFile, handle, from, offset),
  flush: async (handle) => void (await FlushFileBuffers.async(handle)),
  close: async (handle) => void (await CloseHandle.async(handle)),
  volumes() {
    const name = Buffer.alloc(TEXT_BYTES);
    const search = FindFirstVolumeW(name, TEXT_CHARACTERS);
    const names = wideStrings(name);
    while (FindNextVolumeW(search, name.fill(0), TEXT_CHARACTERS)) names.push(...wideStrings(name));
    FindVolumeClose(search);
    return names;
  },
  mountPoints(volume) {
    const list = Buffer.alloc(TEXT_BYTES);
    return GetVolumePathNames(volume, list, TEXT_CHARACTERS, Buffer.alloc(4)) ? wideStrings(list) : [];
  },
  async describeVolume(volume) {
    const type = Buffer.alloc(2 * NAME_CHARACTERS);
    const label = await textFrom((name) =>
      GetVolumeInformationW.async(volume, name, NAME_CHARACTERS, null, null, null, type, NAME_CHARACTERS),
    );
    return { label, fileSystem: wideStrings(type)[0] ?? '' };
  },
  async volumeOf(path) {
    const point = await textFrom((into) => GetVolumePathNameW.async(path, into, TEXT_CHARACTERS));
    if (GetDriveTypeW(point) === WIN32.DRIVE_REMOTE) return 'remote';
    return textFrom((into) => GetVolumeNameForMountPoint.async(point, into, TEXT_CHARACTERS));
  },
  registryStrings(key, value) {
    const data = Buffer.alloc(TEXT_BYTES);
    const size = Uint32Array.of(TEXT_BYTES);
    const types = WIN32.RRF_RT_REG_SZ | WIN32.RRF_RT_REG_MULTI_SZ;
    return RegGetValueW(HKEY_LOCAL_MACHINE, key, value, types, null, data, size) === 0 ? wideStrings(data) : [];
  },
  keepAwake: (awake) => void SetThreadExecutionState(WIN32.ES_CONTINUOUS + (awake ? WIN32.ES_SYSTEM_REQUIRED : 0)),
};
