import { readFileSync } from 'node:fs';
import { type Content, contentOfBytes, readContent } from '../../../core/disk/content';
import type { SecureBootSettings } from '../../../core/recipe/schema';
import { forecastSecureBoot } from '../../../core/secure-boot/forecast';
import { type PrepareOptions, prepareSecureBoot } from '../../../core/secure-boot/prepare';
import { debianFile } from '../../rigs/debian';
import { efiProgram, sbatSection } from '../../rigs/pe';

export type Files = Record<string, Buffer | Content | undefined>;

export const debianShim = () => readFileSync(debianFile('shim-signed', 'usr/lib/shim/shimx64.efi.signed'));

const asContent = (name: string, file: Buffer | Content) => (Buffer.isBuffer(file) ? contentOfBytes(name, file) : file);

export const loaderFor = (arch: 'x64' | 'ia32' | 'aa64') =>
  efiProgram({ arch, sections: { '.sbat': sbatSection({ bootproof: 1 }) } });

export const LOADERS = {
  x64: asContent('x64', loaderFor('x64')),
  ia32: asContent('ia32', loaderFor('ia32')),
  aa64: asContent('aa64', loaderFor('aa64')),
};

/** Finds files without regard to case, as FAT and ISO readers do. */
export function volumeOf(files: Files, name = 'volume') {
  const find = async (wanted: string) => {
    const [path, file] = Object.entries(files).find(([path]) => path.toLowerCase() === wanted.toLowerCase()) ?? [];
    return file && asContent(path, file);
  };
  return { name, find };
}

export function prepare(settings: SecureBootSettings, options: Partial<PrepareOptions> = {}) {
  return prepareSecureBoot(settings, { baseDir: '/', isos: [], ...options });
}

export async function bootFiles(settings: SecureBootSettings, options: Partial<PrepareOptions> = {}) {
  const files: Record<string, Buffer> = {};
  const kit = await prepare(settings, options);
  for (const { path, content } of await kit.bootFiles(LOADERS)) files[path] = await readContent(content);
  return files;
}

/** The forecast for a stick of these files and entries, with each program's under its id. */
export async function forecast(files: Files, entries: Files = {}) {
  const programs = Object.entries(entries).map(([id, file]) => ({
    id,
    path: `/boot/${id}/program`,
    content: asContent(id, file),
  }));
  const { forecasts, checks } = await forecastSecureBoot({ ...volumeOf(files), programs });
  return { checks, of: Object.fromEntries(forecasts.map((each) => [each.id, each])) };
}

/** A program with the sections that make a shim, which trusts and revokes what it is told to. */
export function mockShim(options: { trusts: Buffer; revokes?: Buffer; generation?: number; starts?: string }) {
  const { trusts, revokes = Buffer.alloc(0), generation = 4, starts = 'grubx64.efi' } = options;
  const table = Buffer.from(Uint32Array.of(trusts.length, revokes.length, 16, 16 + trusts.length).buffer);
  const sections = {
    '.vendor_cert': Buffer.concat([table, trusts, revokes]),
    ...(generation > 0 && { '.sbat': sbatSection({ shim: generation }) }),
  };
  return efiProgram({ data: Buffer.from(`\\${starts}\0`, 'utf16le'), sections });
}

/** An EFI_SIGNATURE_LIST of one certificate or one SHA-256. */
export function signatureList(data: Buffer) {
  const type = data.length === 32 ? '2616c4c14c509240aca941f936934328' : 'a159c0a5e494a74a87b5ab155c2bf072';
  const sizes = Uint32Array.of(44 + data.length, 0, 16 + data.length);
  return Buffer.concat([Buffer.from(type, 'hex'), Buffer.from(sizes.buffer), Buffer.alloc(16), data]);
}
