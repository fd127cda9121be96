import { createHash, type KeyObject, sign, verify, X509Certificate } from 'node:crypto';
import type { asn1 as Forge } from 'node-forge';
import asn1 from 'node-forge/lib/asn1';
import pkcs7 from 'node-forge/lib/pkcs7asn1';

// An Authenticode signature: PKCS#7 SignedData around an SpcIndirectDataContent, which holds the file's digest.

type Value = Forge.Asn1;

const OID = {
  signedData: '1.2.840.113549.1.7.2',
  contentType: '1.2.840.113549.1.9.3',
  messageDigest: '1.2.840.113549.1.9.4',
  rsaEncryption: '1.2.840.113549.1.1.1',
  sha256: '2.16.840.1.101.3.4.2.1',
  spcIndirectData: '1.3.6.1.4.1.311.2.1.4',
  spcPeImageData: '1.3.6.1.4.1.311.2.1.15',
};

const DIGESTS = new Map([
  ['1.3.14.3.2.26', 'sha1'],
  [OID.sha256, 'sha256'],
  ['2.16.840.1.101.3.4.2.2', 'sha384'],
  ['2.16.840.1.101.3.4.2.3', 'sha512'],
]);

const MAX_CERTIFICATES = 16;

export interface SigningKey {
  privateKey: KeyObject;
  certificate: X509Certificate;
  /** The certificates above it, for machines that trust only one of those. */
  issuers: X509Certificate[];
}

export interface SignedData {
  algorithm: string;
  /** The digest of the file that was signed. */
  digest: Buffer;
  signer: X509Certificate;
  /** All that the signature carries, whether or not they have anything to do with the signer. */
  certificates: X509Certificate[];
  /** The signer's key did sign that digest. */
  authentic: boolean;
}

/** It holds no time, and RSA with this padding needs no chance, so the same input gives the same bytes. */
export function makeSignedData(sha256: Buffer, { privateKey, certificate, issuers }: SigningKey): Buffer {
  const unnamedFile = tagged(0, tagged(2, asn1.create(asn1.Class.CONTEXT_SPECIFIC, 0, false, '')));
  const content = sequence(
    sequence(oid(OID.spcPeImageData), sequence(primitive(asn1.Type.BITSTRING, '\0'), unnamedFile)),
    sequence(algorithm(OID.sha256), octets(sha256)),
  );
  const attributes = [
    sequence(oid(OID.contentType), set(oid(OID.spcIndirectData))),
    sequence(oid(OID.messageDigest), set(octets(digestOfContent(content, 'sha256')))),
  ];
  const version = primitive(asn1.Type.INTEGER, '\x01');
  const signerInfo = sequence(
    version,
    issuerAndSerialNumber(decode(certificate.raw)),
    algorithm(OID.sha256),
    tagged(0, ...attributes),
    algorithm(OID.rsaEncryption),
    octets(sign('sha256', encode(set(...attributes)), privateKey)),
  );
  const signedData = sequence(
    version,
    set(algorithm(OID.sha256)),
    sequence(oid(OID.spcIndirectData), tagged(0, content)),
    tagged(0, ...[certificate, ...issuers].map(({ raw }) => decode(raw))),
    set(signerInfo),
  );
  return encode(sequence(oid(OID.signedData), tagged(0, signedData)));
}

/** Undefined for bytes that are no Authenticode signature. */
export function readSignedData(bytes: Buffer): SignedData | undefined {
  try {
    return parse(bytes);
  } catch {
    // The two libraries report damage with errors of any kind.
    return undefined;
  }
}

/** What the library's grammar picks out of SignedData and its first signer. */
interface Captured {
  contentType: string;
  content: Value;
  certificates: Value;
  issuer: Value;
  serial: string;
  digestAlgorithm: string;
  authenticatedAttributes: Value[];
  signature: string;
}

function parse(bytes: Buffer): SignedData | undefined {
  const outer = capture(decode(bytes), pkcs7.contentInfoValidator);
  if (!outer || asn1.derToOid(outer.contentType) !== OID.signedData) return undefined;
  const found = capture(child(outer.content, 0), pkcs7.signedDataValidator);
  if (!found || asn1.derToOid(found.contentType) !== OID.spcIndirectData) return undefined;

  const content = child(found.content, 0);
  const algorithm = DIGESTS.get(oidOf(child(content, 1, 0, 0)));
  const signerAlgorithm = DIGESTS.get(asn1.derToOid(found.digestAlgorithm));
  const carried = childrenOf(found.certificates).slice(0, MAX_CERTIFICATES);
  const certificates = carried.map((certificate) => new X509Certificate(encode(certificate)));
  const wanted = encode(sequence(found.issuer, primitive(asn1.Type.INTEGER, found.serial)));
  const signer = certificates[carried.findIndex((each) => encode(issuerAndSerialNumber(each)).equals(wanted))];
  const claimed = found.authenticatedAttributes.find((each) => oidOf(child(each, 0)) === OID.messageDigest);
  if (!algorithm || !signerAlgorithm || !signer || !claimed) return undefined;

  const signed = encode(set(...found.authenticatedAttributes));
  const authentic =
    bytesOf(child(claimed, 1, 0)).equals(digestOfContent(content, signerAlgorithm)) &&
    verify(signerAlgorithm, signed, signer.publicKey, Buffer.from(found.signature, 'latin1'));
  return { algorithm, digest: bytesOf(child(content, 1, 1)), signer, certificates, authentic };
}

function capture(value: Value, grammar: object): Captured | undefined {
  const captured = {};
  return asn1.validate(value, grammar, captured) ? (captured as Captured) : undefined;
}

/** PKCS#7 hashes the content without its own tag and length. */
function digestOfContent(content: Value, algorithm: string): Buffer {
  return createHash(algorithm)
    .update(Buffer.concat(childrenOf(content).map(encode)))
    .digest();
}

/** Taken as they are encoded: a name that is decoded and encoded again may no longer match. */
function issuerAndSerialNumber(certificate: Value): Value {
  const fields = child(certificate, 0);
  const serial = child(fields, 0).tagClass === asn1.Class.CONTEXT_SPECIFIC ? 1 : 0;
  return sequence(child(fields, serial + 2), child(fields, serial));
}

const decode = (der: Buffer): Value =>
  asn1.fromDer(der.toString('latin1'), { parseAllBytes: false, decodeBitStrings: false });
const encode = (value: Value): Buffer => Buffer.from(asn1.toDer(value).getBytes(), 'latin1');

const childrenOf = ({ value }: Value): Value[] => (Array.isArray(value) ? value : []);
const child = (value: Value, ...path: number[]): Value =>
  path.reduce((at, step) => childrenOf(at)[step] as Value, value);
const bytesOf = ({ value }: Value): Buffer => Buffer.from(value as string, 'latin1');
const oidOf = ({ value }: Value): string => asn1.derToOid(value as string);

const primitive = (type: Forge.Type, bytes: string): Value => asn1.create(asn1.Class.UNIVERSAL, type, false, bytes);
const sequence = (...values: Value[]): Value => asn1.create(asn1.Class.UNIVERSAL, asn1.Type.SEQUENCE, true, values);
const set = (...values: Value[]): Value => asn1.create(asn1.Class.UNIVERSAL, asn1.Type.SET, true, values);
const tagged = (tag: number, ...values: Value[]): Value => asn1.create(asn1.Class.CONTEXT_SPECIFIC, tag, true, values);
const oid = (dotted: string): Value => primitive(asn1.Type.OID, asn1.oidToDer(dotted).getBytes());
const octets = (bytes: Buffer): Value => primitive(asn1.Type.OCTETSTRING, bytes.toString('latin1'));
const algorithm = (dotted: string): Value => sequence(oid(dotted), primitive(asn1.Type.NULL, ''));
