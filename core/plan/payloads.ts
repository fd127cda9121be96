import { ARCHITECTURES, isArchitecture } from '../base/architecture';
import { FormatError, Refusal } from '../base/errors';
import { coded, explain } from '../base/finding';
import { type Content, withContent } from '../disk/content';
import { readBytes } from '../disk/disk';
import { isSameFile } from '../disk/file-identity';
import { describeProgram, type Program } from '../formats/pe/program';
import { unpackProgram } from '../formats/pe/unpack';
import { needless } from '../recipe/problems';
import type { SecureBootKit } from '../secure-boot/prepare';
import { DRIVERS_FOLDER } from '../stick/paths';
import type { EspFile, EspTree } from './esp-tree';
import type { Source } from './sources';

const DEVICE_TREE_MAGIC = 0xd00dfeed;

/** Checks the files that entries start, signs them on request, and gives each one place on the boot volume. */
export class Payloads {
  private readonly placed = new Map<string, string>();
  /** Where the programs are that were signed in their place. */
  private readonly copies = new Map<string, string>();

  constructor(
    private readonly tree: EspTree,
    private readonly kit: SecureBootKit | undefined,
  ) {}

  async program(
    entryId: string,
    given: Source,
    wanted: { architecture?: string; sign: boolean },
  ): Promise<{ path: string; architecture: string }> {
    const source = await unpacked(given);
    const { kind, architecture } = await readProgram(source);
    if (kind === 'driver') {
      throw new Refusal(explain('driver-as-entry', `${source.name} is a driver, not a program.`, ['as-driver']));
    }
    if (wanted.architecture && wanted.architecture !== architecture) {
      throw new Refusal(
        needless('architecture', `${source.name} is for ${architecture}, and the entry says ${wanted.architecture}.`),
      );
    }
    const kit = wanted.sign ? this.kit : undefined;
    const copied = this.copyOf(source);
    if (!copied) {
      const final = kit ? await signed(source, kit) : source;
      return { path: this.data(entryId, final), architecture };
    }
    if (kit) {
      this.tree.remove(copied.path);
      this.tree.add({ path: copied.path, content: await kit.sign(copied.content) }, true);
      this.copies.set(source.identity, copied.path);
    }
    return { path: copied.path, architecture };
  }

  /** A program that `files` copies too is started from there, beside the files that it may need. */
  private copyOf({ identity, hostPath, stickPath, content }: Source): EspFile | undefined {
    const known = this.copies.get(identity) ?? stickPath;
    if (known !== undefined) return this.tree.find(known);
    if (hostPath === undefined) return undefined;
    const alike = this.tree.files.filter((file) => !file.movable && file.content.size === content.size);
    return alike.find(({ content: { name } }) => isSameFile(name, hostPath));
  }

  async deviceTree(entryId: string, source: Source): Promise<string> {
    const head = await withContent(source.content, (file) => readBytes(file, 0, Math.min(file.size, 4)));
    if (head.length < 4 || head.readUInt32BE() !== DEVICE_TREE_MAGIC) {
      throw new Refusal(`${source.name} is not a compiled device tree. Compile a .dts file with dtc first.`);
    }
    return this.data(entryId, source);
  }

  async driver(source: Source, sign: boolean): Promise<void> {
    const { kind } = await readProgram(source);
    if (kind !== 'driver') throw new Refusal(`${source.name} is a program, not a driver. Make it an entry.`);
    const name = /\.efi$/i.test(source.name) ? source.name : `${source.name}.efi`;
    const { stickPath, content } = source;
    const isInPlace = stickPath?.toLowerCase() === `${DRIVERS_FOLDER}/${name}`.toLowerCase();
    if (sign && this.kit) this.tree.addUnder(DRIVERS_FOLDER, name, await this.kit.sign(content));
    else if (stickPath && isInPlace) this.keep(stickPath, content);
    else this.tree.addUnder(DRIVERS_FOLDER, name, content);
  }

  data(entryId: string, { stickPath, identity, name, content }: Source): string {
    if (stickPath !== undefined) return this.keep(stickPath, content);
    const path = this.placed.get(identity) ?? this.tree.addPayload(entryId, name, content);
    this.placed.set(identity, path);
    return path;
  }

  private keep(path: string, content: Content): string {
    const there = this.tree.find(path);
    return there?.path ?? this.tree.add({ path, content, kept: true }, true);
  }
}

async function unpacked(source: Source): Promise<Source> {
  const content = await unpackProgram(source.content);
  if (content === source.content) return source;
  return { name: source.name.replace(/\.gz$/i, ''), identity: `unpacked ${source.identity}`, content };
}

async function signed({ name, identity, content }: Source, kit: SecureBootKit): Promise<Source> {
  return { name, identity: `signed ${identity}`, content: await kit.sign(content) };
}

async function readProgram({ name, content }: Source): Promise<Program> {
  const program = await withContent(content, describeProgram).catch((error) => {
    throw error instanceof FormatError
      ? new Refusal(coded('not-a-program', `${name} is not an EFI program. ${error.message}`, { name }))
      : error;
  });
  if (!isArchitecture(program.architecture)) {
    throw new Refusal(`${name} is for ${program.architecture}, and the loader runs on ${ARCHITECTURES.join(', ')}.`);
  }
  return program;
}
