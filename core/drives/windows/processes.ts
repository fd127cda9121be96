import { CloseHandle, winFunction } from './native';
import { TOKEN_PRIVILEGES, WIN32 } from './structures';

const CURRENT_PROCESS = -1;

const OpenProcess = winFunction('kernel32', 'intptr_t OpenProcess(uint32, int, uint32)');
const DuplicateHandle = winFunction(
  'kernel32',
  'int DuplicateHandle(intptr_t, intptr_t, intptr_t, void *, uint32, int, uint32)',
);
const OpenProcessToken = winFunction('advapi32', 'int OpenProcessToken(intptr_t, uint32, void *)');
const LookupPrivilegeValueW = winFunction('advapi32', 'int LookupPrivilegeValueW(str16, str16, void *)');
const AdjustTokenPrivileges = winFunction(
  'advapi32',
  'int AdjustTokenPrivileges(intptr_t, int, void *, uint32, void *, void *)',
);

/** Returns a function that copies a handle into another process, and gives its number there. */
export function sharingWith(processId: number): (handle: number) => number {
  let target: number;
  try {
    target = OpenProcess(WIN32.PROCESS_DUP_HANDLE, 0, processId);
  } catch {
    // The prompt was answered with another account, an administrator's.
    enablePrivilege('SeDebugPrivilege');
    target = OpenProcess(WIN32.PROCESS_DUP_HANDLE, 0, processId);
  }
  return (handle) =>
    handleFrom((copy) => DuplicateHandle(CURRENT_PROCESS, handle, target, copy, 0, 0, WIN32.DUPLICATE_SAME_ACCESS));
}

function enablePrivilege(name: string): void {
  const token = handleFrom((into) => OpenProcessToken(CURRENT_PROCESS, WIN32.TOKEN_ADJUST_PRIVILEGES, into));
  const Luid = Buffer.alloc(8);
  LookupPrivilegeValueW(null, name, Luid);
  const Privileges = { Luid, Attributes: WIN32.SE_PRIVILEGE_ENABLED };
  AdjustTokenPrivileges(token, 0, TOKEN_PRIVILEGES.encode({ PrivilegeCount: 1, Privileges }), 0, null, null);
  CloseHandle(token);
}

function handleFrom(call: (into: Buffer) => unknown): number {
  const handle = Buffer.alloc(8);
  call(handle);
  return Number(handle.readBigInt64LE());
}
