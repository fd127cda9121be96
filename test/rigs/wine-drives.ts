// Loaded into every node.exe under Wine, ahead of the built program. Wine has no disks, so this answers the calls that
// ask about them from a table, and opens a file for each stick. All else is real: the reads and writes, the prompt's
// ShellExecuteExW, the helper, its pipe and the handles that it hands over.
import { appendFileSync, readFileSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import Module from 'node:module';
import { basename, dirname } from 'node:path';
import koffi from 'koffi';
import { ERRORS, WIN32 } from '../../core/drives/windows/structures';
import { disk, failing, madeUpWindows } from '../core/drives/made-up-windows';

export interface Scenario {
  driveBytes: number;
  /** The command itself runs as administrator. */
  isElevated?: boolean;
  declinesPrompt?: boolean;
  /** Stick 1 calls itself fixed, as a USB SSD does. */
  isFixed?: boolean;
  /** Stick 1 has an EFI system partition, for which Windows lists no volume. */
  hasUnlistedEsp?: boolean;
  /** A program has a file open on this volume. */
  busyVolume?: string;
  /** A folder that is a volume on no disk, as a cloud drive is. */
  virtualFolder?: string;
  /** What befalls stick 1 from its third write on: `reset`, `unplug`, or the name of an error. */
  mishap?: string;
  /** Notes how many of twelve blocking calls ran at once. */
  countsThreads?: boolean;
}

const scenario: Scenario = JSON.parse(readFileSync('C:\\work\\scenario.json', 'utf8'));
const script = process.argv[1];
const role = basename(script) === 'main.js' ? basename(dirname(script)) : basename(script, '.js');
const isElevated = role === 'helper' || scenario.isElevated === true;
const note = (line: string) => appendFileSync('C:\\work\\calls.log', `${role}: ${line}\n`);

const { system, disks, volumes, partitions, calls } = madeUpWindows({
  FSCTL_LOCK_VOLUME: (volume) => volume === scenario.busyVolume && failing('ERROR_ACCESS_DENIED')(),
  open: (volume) => scenario.isFixed && volume in volumes && !isElevated && failing('ERROR_ACCESS_DENIED')(),
});
for (const each of Object.values(disks)) each.size = scenario.driveBytes;
disks[disk(1)].fixed = scenario.isFixed === true;
if (scenario.hasUnlistedEsp) partitions.Harddisk1Partition3 = 'esp';
if (scenario.virtualFolder) volumes.cloud = { on: [], mounts: [scenario.virtualFolder], label: 'Cloud' };

const kernel32 = koffi.load('kernel32.dll');
const pathOfHandle = kernel32.func('uint32 GetFinalPathNameByHandleW(intptr_t, void *, uint32, uint32)');

/** The table's handles are moved above any that Wine gives out. */
const MADE_UP = 1 << 20;
const REAL = Symbol('Make the real call.');

/** The stick that a real handle has open, also if the helper has opened it. */
function stickOf(handle: number) {
  const path = Buffer.alloc(1024);
  pathOfHandle(handle, path, 512, 0);
  return disk(Number(/drive(\d)\.bin/.exec(path.toString('utf16le'))?.[1]));
}

function answer(into: Buffer, ...strings: string[]) {
  into.write(`${strings.join('\0')}\0\0`, 'utf16le');
  return 1;
}

async function countThreads() {
  const event = kernel32.func('intptr_t CreateEventW(void *, int, int, void *)')(null, 1, 0, null);
  const wait = kernel32.func('uint32 WaitForSingleObject(intptr_t, uint32)');
  const waits = Array.from({ length: 12 }, () => new Promise((end) => wait.async(event, 10_000, (_, how) => end(how))));
  // This needs a thirteenth thread, or else one whose wait has timed out.
  await stat('.');
  kernel32.func('int SetEvent(intptr_t)')(event);
  const timedOut = (await Promise.all(waits)).filter((how) => how !== 0);
  note(`${12 - timedOut.length} of 12 calls blocked at once`);
}

let unseenVolumes: string[] = [];
let writes = 0;
let counting: Promise<void> | undefined;

/** Each gives the function's result or `REAL`, or throws the last error. It may change `args`. */
const STAND_INS: Record<string, (args) => unknown> = {
  IsUserAnAdmin: () => Number(isElevated),
  QueryDosDeviceW: ([name, into]) => answer(into, ...(name ? [system.deviceTarget(name)] : system.deviceNames())),
  FindFirstVolumeW([into]) {
    unseenVolumes = system.volumes();
    return STAND_INS.FindNextVolumeW([0, into]);
  },
  FindNextVolumeW: ([, into]) => (unseenVolumes.length > 0 ? answer(into, ...unseenVolumes.splice(0, 1)) : 0),
  FindVolumeClose: () => 1,
  GetVolumePathNamesForVolumeNameW: ([volume, into]) => answer(into, ...system.mountPoints(volume)),
  async GetVolumeInformationW([volume, label, , , , , type]) {
    const facts = await system.describeVolume(volume);
    return answer(label, facts.label) && answer(type, facts.fileSystem);
  },
  GetVolumePathNameW: async ([path, into]) => answer(into, system.mountPoints(await system.volumeOf(path))[0]),
  GetVolumeNameForVolumeMountPointW: async ([point, into]) => answer(into, await system.volumeOf(point)),
  RegGetValueW([, key, value, , , into]) {
    answer(into, ...system.registryStrings(key, value));
    return 0;
  },

  async CreateFileW(args) {
    if (scenario.countsThreads) counting ??= countThreads();
    await counting;
    const [path, access, share, , , flags] = args;
    const handle = await system.open(path, access, share, flags);
    if (!(path in disks) || access < WIN32.GENERIC_WRITE) return MADE_UP + handle;
    args[0] = `C:\\work\\drive${path.at(-1)}.bin`;
    return REAL;
  },
  CloseHandle: ([handle]) => (handle >= MADE_UP ? system.close(handle - MADE_UP).then(() => 1) : REAL),
  async DeviceIoControl([handle, code, , , into, , count]) {
    const own = handle >= MADE_UP ? handle - MADE_UP : await system.open(stickOf(handle), 0, 0, 0);
    if (into) count.writeUInt32LE((await system.control(own, code)).copy(into));
    else await system.command(own, code);
    return 1;
  },
  WriteFile([handle]) {
    const { mishap } = scenario;
    if (!mishap || stickOf(handle) !== disk(1) || ++writes < 3) return REAL;
    if (mishap === 'reset') {
      disks[disk(1)].mediaChanges = 1;
      return REAL;
    }
    if (mishap === 'unplug') delete disks[disk(1)];
    return failing(mishap === 'unplug' ? 'ERROR_DEVICE_NOT_CONNECTED' : mishap)();
  },

  CoInitializeEx([, flags]) {
    note(`CoInitializeEx ${flags}`);
    return REAL;
  },
  ShellExecuteExW([{ lpVerb, lpFile }]) {
    note(`${lpVerb} ${basename(lpFile)}`);
    return scenario.declinesPrompt ? failing('ERROR_CANCELLED')() : REAL;
  },

  CM_Get_Device_ID_ListW([, into]) {
    answer(into, ...system.diskDevices().map(({ instanceId }) => instanceId));
    return 0;
  },
  CM_Get_Device_Interface_ListW([, instanceId, into]) {
    answer(into, disk(Number(instanceId.at(-1))));
    return 0;
  },
  // A disk's node has the disk's number, and its parent that and 100.
  CM_Locate_DevNodeW([into, instanceId]) {
    into.writeUInt32LE(Number(instanceId.at(-1)));
    return 0;
  },
  CM_Get_Parent([into, node]) {
    into.writeUInt32LE(node + 100);
    return 0;
  },
  CM_Request_Device_EjectW([node]) {
    note(`eject node ${node}`);
    return 0;
  },
};

let madeUpError: number | undefined;

function failed(name: string, error: Error) {
  [madeUpError] = ERRORS[error.message.replace('Call: ', '')];
  return name === 'CreateFileW' ? -1 : 0;
}

/** In the shape of a function of koffi's. The real one is bound only if it is needed, as Wine lacks some. */
function standIn(name: string, bindReal: () => koffi.KoffiFunction) {
  const call = (...args) => {
    try {
      const result = STAND_INS[name](args);
      return result === REAL ? bindReal()(...args) : result;
    } catch (error) {
      return failed(name, error as Error);
    }
  };
  const async = async (...args) => {
    const done = args.pop();
    let result: unknown;
    try {
      result = await STAND_INS[name](args);
    } catch (error) {
      result = failed(name, error as Error);
    }
    for (const line of calls.splice(0)) note(line);
    if (result === REAL) bindReal().async(...args, done);
    else done(null, result);
  };
  return Object.assign(call, { async, info: { name } });
}

function bind(library: string, prototype: string) {
  const name = /(\w+)\(/.exec(prototype)?.[1] ?? '';
  const bindReal = () => koffi.load(library).func(prototype);
  if (name in STAND_INS) return standIn(name, bindReal);
  const real = bindReal();
  if (name !== 'GetLastError') return real;
  return () => {
    const error = madeUpError ?? real();
    madeUpError = undefined;
    return error;
  };
}

const standInKoffi = { ...koffi, load: (library: string) => ({ func: (prototype) => bind(library, prototype) }) };
const { require: realRequire } = Module.prototype;
Module.prototype.require = function (this: Module, name: string) {
  return name === 'koffi' ? standInKoffi : realRequire.call(this, name);
} as NodeJS.Require;
