import { bytes, guid, struct, u8, u32, u64 } from '../../formats/struct';

// From the Windows SDK, with its names. A test compiles all of this against the headers of MinGW-w64.

export const WIN32 = {
  GENERIC_READ: 0x80000000,
  GENERIC_WRITE: 0x40000000,
  FILE_READ_ATTRIBUTES: 0x80,
  FILE_SHARE_READ: 1,
  FILE_SHARE_WRITE: 2,
  OPEN_EXISTING: 3,
  FILE_FLAG_NO_BUFFERING: 0x20000000,
  FILE_DEVICE_DISK: 7,
  DRIVE_REMOTE: 4,

  FSCTL_LOCK_VOLUME: 0x90018,
  FSCTL_DISMOUNT_VOLUME: 0x90020,
  IOCTL_DISK_DELETE_DRIVE_LAYOUT: 0x7c100,
  IOCTL_DISK_GET_DRIVE_GEOMETRY_EX: 0x700a0,
  IOCTL_DISK_IS_WRITABLE: 0x70024,
  IOCTL_DISK_UPDATE_PROPERTIES: 0x70140,
  IOCTL_STORAGE_CHECK_VERIFY2: 0x2d0800,
  IOCTL_STORAGE_EJECT_MEDIA: 0x2d4808,
  IOCTL_STORAGE_GET_DEVICE_NUMBER: 0x2d1080,
  IOCTL_STORAGE_GET_DEVICE_NUMBER_EX: 0x2d1084,
  IOCTL_STORAGE_QUERY_PROPERTY: 0x2d1400,
  IOCTL_VOLUME_GET_VOLUME_DISK_EXTENTS: 0x560000,
  StorageDeviceProperty: 0,
  PropertyStandardQuery: 0,

  BusTypeScsi: 1,
  BusTypeAta: 3,
  BusType1394: 4,
  BusTypeUsb: 7,
  BusTypeRAID: 8,
  BusTypeSata: 11,
  BusTypeSd: 12,
  BusTypeMmc: 13,
  BusTypeVirtual: 14,
  BusTypeFileBackedVirtual: 15,
  BusTypeSpaces: 16,
  BusTypeNvme: 17,

  CR_SUCCESS: 0,
  CM_GETIDLIST_FILTER_SERVICE: 2,
  RRF_RT_REG_SZ: 2,
  RRF_RT_REG_MULTI_SZ: 0x20,
  ES_CONTINUOUS: 0x80000000,
  ES_SYSTEM_REQUIRED: 1,
  SEE_MASK_NOCLOSEPROCESS: 0x40,
  SEE_MASK_NOASYNC: 0x100,
  SEE_MASK_FLAG_NO_UI: 0x400,
  SW_HIDE: 0,
  COINIT_APARTMENTTHREADED: 2,
  COINIT_DISABLE_OLE1DDE: 4,
  INFINITE: 0xffffffff,
  PROCESS_DUP_HANDLE: 0x40,
  DUPLICATE_SAME_ACCESS: 2,
  TOKEN_ADJUST_PRIVILEGES: 0x20,
  SE_PRIVILEGE_ENABLED: 2,
} as const;

/** The errors that are told apart, each with the code that the other systems have for it. */
export const ERRORS: Record<string, [number, string]> = {
  ERROR_INVALID_FUNCTION: [1, 'ENOTSUP'],
  ERROR_FILE_NOT_FOUND: [2, 'ENOENT'],
  ERROR_ACCESS_DENIED: [5, 'EACCES'],
  ERROR_WRITE_PROTECT: [19, 'EROFS'],
  ERROR_NOT_READY: [21, 'ENOMEDIUM'],
  ERROR_CRC: [23, 'EIO'],
  ERROR_SECTOR_NOT_FOUND: [27, 'EIO'],
  ERROR_GEN_FAILURE: [31, 'EIO'],
  ERROR_SHARING_VIOLATION: [32, 'EBUSY'],
  ERROR_NOT_SUPPORTED: [50, 'ENOTSUP'],
  ERROR_DEV_NOT_EXIST: [55, 'ENODEV'],
  ERROR_DISK_FULL: [112, 'ENOSPC'],
  ERROR_INSUFFICIENT_BUFFER: [122, 'ERANGE'],
  ERROR_BUSY: [170, 'EBUSY'],
  ERROR_NO_SUCH_DEVICE: [433, 'ENODEV'],
  ERROR_MEDIA_CHANGED: [1110, 'ENODEV'],
  ERROR_NO_MEDIA_IN_DRIVE: [1112, 'ENOMEDIUM'],
  ERROR_IO_DEVICE: [1117, 'EIO'],
  ERROR_DEVICE_NOT_CONNECTED: [1167, 'ENODEV'],
  ERROR_CANCELLED: [1223, 'ECANCELED'],
  ERROR_DEVICE_REMOVED: [1617, 'ENODEV'],
};

// A field whose name starts with an underscore is the compiler's padding. Pointers are 64 bits wide.

export const STORAGE_PROPERTY_QUERY = struct('STORAGE_PROPERTY_QUERY', {
  PropertyId: u32,
  QueryType: u32,
  AdditionalParameters: bytes(4),
});

export const STORAGE_DEVICE_DESCRIPTOR = struct('STORAGE_DEVICE_DESCRIPTOR', {
  Version: u32,
  Size: u32,
  DeviceType: u8,
  DeviceTypeModifier: u8,
  RemovableMedia: u8,
  CommandQueueing: u8,
  VendorIdOffset: u32,
  ProductIdOffset: u32,
  ProductRevisionOffset: u32,
  SerialNumberOffset: u32,
  BusType: u32,
  RawPropertiesLength: u32,
  RawDeviceProperties: bytes(4),
});

export const STORAGE_DEVICE_NUMBER = struct('STORAGE_DEVICE_NUMBER', {
  DeviceType: u32,
  DeviceNumber: u32,
  PartitionNumber: u32,
});

export const STORAGE_DEVICE_NUMBER_EX = struct('STORAGE_DEVICE_NUMBER_EX', {
  Version: u32,
  Size: u32,
  Flags: u32,
  DeviceType: u32,
  DeviceNumber: u32,
  DeviceGuid: guid,
  PartitionNumber: u32,
});

export const DISK_GEOMETRY = struct('DISK_GEOMETRY', {
  Cylinders: u64,
  MediaType: u32,
  TracksPerCylinder: u32,
  SectorsPerTrack: u32,
  BytesPerSector: u32,
});

export const DISK_GEOMETRY_EX = struct('DISK_GEOMETRY_EX', { Geometry: DISK_GEOMETRY, DiskSize: u64, Data: bytes(8) });

export const DISK_EXTENT = struct('DISK_EXTENT', { DiskNumber: u32, _: u32, StartingOffset: u64, ExtentLength: u64 });

/** `Extents` is the first of as many as there are. */
export const VOLUME_DISK_EXTENTS = struct('VOLUME_DISK_EXTENTS', {
  NumberOfDiskExtents: u32,
  _: u32,
  Extents: DISK_EXTENT,
});

export const OVERLAPPED = struct('OVERLAPPED', {
  Internal: u64,
  InternalHigh: u64,
  Offset: u32,
  OffsetHigh: u32,
  hEvent: u64,
});

export const LUID_AND_ATTRIBUTES = struct('LUID_AND_ATTRIBUTES', { Luid: bytes(8), Attributes: u32 });

export const TOKEN_PRIVILEGES = struct('TOKEN_PRIVILEGES', { PrivilegeCount: u32, Privileges: LUID_AND_ATTRIBUTES });
