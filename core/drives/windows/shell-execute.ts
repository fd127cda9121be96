import koffi from 'koffi';
import { CloseHandle, winFunction } from './native';
import { WIN32 } from './structures';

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

const CoInitializeEx = winFunction('ole32', 'int CoInitializeEx(void *, uint32)', null);
const ShellExecuteExW = winFunction('shell32', 'int ShellExecuteExW(_Inout_ SHELLEXECUTEINFOW *)');
const GetForegroundWindow = winFunction('user32', 'intptr_t GetForegroundWindow()', null);
const WaitForSingleObject = winFunction('kernel32', 'uint32 WaitForSingleObject(intptr_t, uint32)', null);
const GetExitCodeProcess = winFunction('kernel32', 'int GetExitCodeProcess(intptr_t, void *)', null);

/**
 * Shows the UAC prompt, and gives the program's exit code. A declined prompt throws `ECANCELED`.
 * It blocks until the program ends, so only prompt.ts calls it.
 */
export function shellExecuteElevated(file: string, parameters: string): number {
  // The shell may load extensions that need a single-threaded apartment.
  CoInitializeEx(null, WIN32.COINIT_APARTMENTTHREADED | WIN32.COINIT_DISABLE_OLE1DDE);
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
  ShellExecuteExW(request);
  WaitForSingleObject(request.hProcess, WIN32.INFINITE);
  const code = Buffer.alloc(4);
  GetExitCodeProcess(request.hProcess, code);
  CloseHandle(request.hProcess);
  return code.readUInt32LE();
}
