import { type ReactNode, useState } from 'react';
import { messageOf } from '../../core/base/errors';
import { parseSize } from '../../core/base/sizes';
import { bootsAfterWriting, setBootsAfterWriting } from '../state/preferences';
import { Details } from '../ui/details';
import { Checkbox, Select, TextField } from '../ui/fields';
import { digestHint } from '../ui/words';

const SECTOR_SIZES = [
  [512, '512 bytes'],
  [4096, '4096 bytes'],
] as const;

export interface WriteOptions {
  verify: boolean;
  bootTest: boolean;
  size: string;
  sectorSize: number;
  seed: string;
  sha256: string;
}

export function useWriteOptions(): [WriteOptions, (change: Partial<WriteOptions>) => void] {
  const [options, setOptions] = useState<WriteOptions>({
    verify: true,
    bootTest: bootsAfterWriting(),
    size: '',
    sectorSize: 512,
    seed: '',
    sha256: '',
  });
  const set = (change: Partial<WriteOptions>): void => {
    if (change.bootTest !== undefined) setBootsAfterWriting(change.bootTest);
    setOptions({ ...options, ...change });
  };
  return [options, set];
}

interface WriteOptionsProps {
  options: WriteOptions;
  onChange(change: Partial<WriteOptions>): void;
  isFlashing: boolean;
  /** What a flashed image is checked against if no digest is typed. */
  checksum?: string;
  areImagesOnly: boolean;
}

export function MoreOptions({
  options,
  onChange: set,
  isFlashing,
  checksum,
  areImagesOnly,
}: WriteOptionsProps): ReactNode {
  const hasGeometry = !isFlashing && areImagesOnly;
  const sizeProblem = hasGeometry ? sizeOf(options.size).problem : undefined;
  return (
    <Details summary="More options" demandsAttention={!!sizeProblem}>
      {isFlashing && (
        <TextField
          label="Publisher's SHA-256"
          look="code"
          hint={options.sha256 ? 'The image is checked against it before writing.' : digestHint(checksum)}
          value={options.sha256}
          onChange={(value) => set({ sha256: value.trim() })}
        />
      )}
      <Checkbox
        label="Read back after writing"
        hint="Without this, nothing shows that the drive kept what it was given."
        value={options.verify}
        onChange={(verify) => set({ verify })}
      />
      <Checkbox
        label="Then test that it boots"
        hint="In an emulator, which never writes to the stick. This choice is remembered."
        value={options.verify && options.bootTest}
        isDisabled={!options.verify}
        onChange={(bootTest) => set({ bootTest })}
      />
      {hasGeometry && (
        <div className="field-grid">
          <TextField
            label="Size of the image"
            placeholder="As small as is practical"
            hint="8G and 8 GiB count in 1024s, 8 GB in 1000s."
            value={options.size}
            onChange={(size) => set({ size })}
            problem={sizeProblem}
          />
          <Select<number>
            label="Sector size"
            options={SECTOR_SIZES}
            value={options.sectorSize}
            onChange={(sectorSize) => set({ sectorSize })}
          />
        </div>
      )}
      {!isFlashing && (
        <TextField
          label="Seed"
          hint="Derives every GUID from this text instead of chance, for a stick that can be reproduced."
          value={options.seed}
          onChange={(seed) => set({ seed })}
        />
      )}
    </Details>
  );
}

export function sizeOf(typed: string): { bytes?: number; problem?: string } {
  try {
    return typed.trim() ? { bytes: parseSize(typed) } : {};
  } catch (error) {
    return { problem: messageOf(error) };
  }
}
