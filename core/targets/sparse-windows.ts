import koffi from 'koffi';

const GENERIC_WRITE = 0x40000000;
const FILE_SHARE_ALL = 0x7;
const OPEN_EXISTING = 3;
const INVALID_HANDLE_VALUE = -1;
const FSCTL_SET_SPARSE = 0x900c4;

/**
 * NTFS fills a file with zeros up to each write unless it is marked sparse first.
 * A file system without sparse files refuses, and the image is then merely larger.
 */
export function markSparse(path: string): void {
  const kernel32 = koffi.load('kernel32.dll');
  const createFile = kernel32.func(
    'intptr_t __stdcall CreateFileW(str16, uint32_t, uint32_t, void *, uint32_t, uint32_t, void *)',
  );
  const deviceIoControl = kernel32.func(
    'int __stdcall DeviceIoControl(intptr_t, uint32_t, void *, uint32_t, void *, uint32_t, void *, void *)',
  );
  const closeHandle = kernel32.func('int __stdcall CloseHandle(intptr_t)');

  const handle: number = createFile(path, GENERIC_WRITE, FILE_SHARE_ALL, null, OPEN_EXISTING, 0, null);
  if (handle === INVALID_HANDLE_VALUE) return;
  deviceIoControl(handle, FSCTL_SET_SPARSE, null, 0, null, 0, Buffer.alloc(4), null);
  closeHandle(handle);
}
