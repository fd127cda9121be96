import { X509Certificate } from 'node:crypto';
import { Refusal } from '../base/errors';
import { roundUp } from '../base/sizes';
import { signatureListOf } from '../formats/signature-list';
import { bytes, guid, struct, text, u8, u16, u32, u64 } from '../formats/struct';

// EDK II's variable store (MdeModulePkg/Include/Guid/VariableFormat.h), inside a firmware volume.

const VolumeHeader = struct('firmware volume header', {
  ZeroVector: bytes(16),
  FileSystemGuid: guid,
  FvLength: u64,
  Signature: text(4),
  Attributes: u32,
  HeaderLength: u16,
});

const StoreHeader = struct('variable store header', {
  Signature: guid,
  Size: u32,
  Format: u8,
  State: u8,
  Reserved: bytes(6),
});

const VariableHeader = struct('variable header', {
  StartId: u16,
  State: u8,
  Reserved: u8,
  Attributes: u32,
  MonotonicCount: u64,
  TimeStamp: bytes(16),
  PubKeyIndex: u32,
  NameSize: u32,
  DataSize: u32,
  VendorGuid: guid,
});

const AUTHENTICATED_STORE = 'aaf32c78-947b-439a-a180-2e144ec37792';
const GLOBAL_VARIABLE = '8be4df61-93ca-11d2-aa0d-00e098032b8c';
const IMAGE_SECURITY_DATABASE = 'd719b2cb-3d3a-4596-a3bc-dad00e67656f';
const SHIM_LOCK = '605dab50-e046-4300-abb6-3dd810dd8b23';

const VARIABLE_DATA = 0x55aa;
const VAR_ADDED = 0x3f;
/** Non-volatile, with boot-service and runtime access, and time-based authenticated writes. */
const KEY_ATTRIBUTES = 0x27;
/** Without runtime access: shim deletes a list that an operating system could have written. */
const MOK_ATTRIBUTES = 0x03;
const ERASED = 0xff;

interface Area {
  start: number;
  end: number;
}

/**
 * A copy of a variable store in which the certificate is the platform key, the key exchange key and the whole
 * of db. With a platform key the firmware enforces Secure Boot. Undefined if the template is no such store.
 */
export function trustOnly(certificate: Buffer, template: Buffer): Buffer | undefined {
  const list = signatureListOf(derOf(certificate));
  const area = variableArea(template);
  const variables = Buffer.concat([
    variable('PK', GLOBAL_VARIABLE, KEY_ATTRIBUTES, list),
    variable('KEK', GLOBAL_VARIABLE, KEY_ATTRIBUTES, list),
    variable('db', IMAGE_SECURITY_DATABASE, KEY_ATTRIBUTES, list),
  ]);
  return area && endingWith(variables, template, area);
}

/** A copy of a variable store as shim's key manager leaves it after enrolling the certificate. Undefined likewise. */
export function withEnrolled(certificate: Buffer, template: Buffer): Buffer | undefined {
  const area = variableArea(template);
  if (!area) return undefined;
  let { start } = area;
  while (start + VariableHeader.size <= area.end) {
    const { StartId, NameSize, DataSize } = VariableHeader.read(template, start);
    if (StartId !== VARIABLE_DATA) break;
    start = roundUp(start + VariableHeader.size + NameSize + DataSize, 4);
  }
  const list = variable('MokList', SHIM_LOCK, MOK_ATTRIBUTES, signatureListOf(derOf(certificate)));
  return endingWith(list, template, { start, end: area.end });
}

function variableArea(template: Buffer): Area | undefined {
  if (template.length < VolumeHeader.size) return undefined;
  const { Signature, HeaderLength } = VolumeHeader.read(template);
  if (Signature !== '_FVH' || HeaderLength + StoreHeader.size > template.length) return undefined;
  const header = StoreHeader.read(template, HeaderLength);
  const area = { start: HeaderLength + StoreHeader.size, end: HeaderLength + header.Size };
  return header.Signature === AUTHENTICATED_STORE && area.end <= template.length ? area : undefined;
}

function endingWith(variables: Buffer, template: Buffer, { start, end }: Area): Buffer | undefined {
  if (start + variables.length > end) return undefined;
  const store = Buffer.from(template).fill(ERASED, start, end);
  variables.copy(store, start);
  return store;
}

function derOf(certificate: Buffer): Buffer {
  try {
    return new X509Certificate(certificate).raw;
  } catch {
    throw new Refusal('The Secure Boot certificate is not an X.509 certificate in PEM or DER form.');
  }
}

function variable(name: string, VendorGuid: string, Attributes: number, data: Buffer): Buffer {
  const encodedName = Buffer.from(`${name}\0`, 'utf16le');
  const header = VariableHeader.encode({
    StartId: VARIABLE_DATA,
    State: VAR_ADDED,
    Attributes,
    NameSize: encodedName.length,
    DataSize: data.length,
    VendorGuid,
  });
  const whole = Buffer.concat([header, encodedName, data]);
  return Buffer.concat([whole, Buffer.alloc(roundUp(whole.length, 4) - whole.length, ERASED)]);
}
