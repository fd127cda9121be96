import { setTimeout as sleep } from 'node:timers/promises';
import koffi from 'koffi';
import { CloseHandle, winFunction } from './native';
import { TOKEN_PRIVILEGES, WIN32 } from './structures';

const POLL_EVERY_MS = 100;
const CURRENT_PROCESS = -1;

export const SHELLEXECUTEINFOW = koffi.struct('SHELLEXECUTEINFOW', {
  cbSize: 'uint32',
  fMask: 'uint32',
  hwnd: 'intptr_t',
  lpVerb: 'str16',
  lpFile: 'str16',
  lpParameters: 'str16',
  lpDirectory: 'str16',
  nShow: 'int',
  hInstApp: 'intptr_t',
  lpIDList: 'void *',
  lpClass: 'str16',
  hkeyClass: 'intptr_t',
  dwHotKey: 'uint32',
  hIcon: 'intptr_t',
  hProcess: 'intptr_t',
});

const ShellExecuteExW = winFunction('shell32', 'int ShellExecuteExW(_Inout_ SHELLEXECUTEINFOW *)');
const GetForegroundWindow = winFunction('user32', 'intptr_t GetForegroundWindow()', null);
const WaitForSingleObject = winFunction('kernel32', 'uint32 WaitForSingleObject(intptr_t, uint32)', null);
const GetExitCodeProcess = winFunction('kernel32', 'int GetExitCodeProcess(intptr_t, void *)', null);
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

/** Shows the UAC prompt, and gives the program's exit code. A declined prompt throws `ECANCELED`. */
export async function runElevated(file: string, parameters: string): Promise<number> {
  const request = {
    cbSize: SHELLEXECUTEINFOW.size,
    fMask: WIN32.SEE_MASK_NOCLOSEPROCESS | WIN32.SEE_MASK_NOASYNC | WIN32.SEE_MASK_FLAG_NO_UI,
    // Without an owner, the prompt only blinks in the taskbar.
    hwnd: GetForegroundWindow(),
    lpVerb: 'runas',
    lpFile: file,
    lpParameters: parameters,
    // The current folder may be on the very drive that is to be locked.
    lpDirectory: process.env.SystemRoot ?? null,
    nShow: WIN32.SW_HIDE,
    hProcess: 0,
  };
  await ShellExecuteExW.async(request);
  while (WaitForSingleObject(request.hProcess, 0) === WIN32.WAIT_TIMEOUT) await sleep(POLL_EVERY_MS);
  const code = Buffer.alloc(4);
  GetExitCodeProcess(request.hProcess, code);
  CloseHandle(request.hProcess);
  return code.readUInt32LE();
}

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
