import { FilePlus2, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { messageOf } from '../../core/base/errors';
import { parseSize } from '../../core/base/sizes';
import { DEFAULTS } from '../../core/recipe/schema';
import type { Job } from '../../electron/contract';
import { SpaceBar } from '../editor/space-bar';
import { usePreview } from '../editor/use-preview';
import { write } from '../state/jobs';
import { goHome } from '../state/opening';
import { go, useStore } from '../state/store';
import { fileName, imageTarget, nameOf } from '../state/target';
import { Button, IconButton } from '../ui/button';
import { Details } from '../ui/details';
import { Checkbox, Select, TextField } from '../ui/fields';
import { Notice } from '../ui/notice';
import { Page } from '../ui/page';
import { counted } from '../ui/words';
import { useDriveChoice } from './drive-choice';
import { FlashSource } from './flash-source';
import { TargetSummary } from './target-summary';

const SECTOR_SIZES = [
  [512, '512 bytes'],
  [4096, '4096 bytes'],
] as const;

/** Where to write the document, or to flash `image`. */
export function ChooseTargets({ image }: { image?: string }): ReactNode {
  const document = useStore((state) => state.document);
  const isBusy = useStore(({ run }) => run !== undefined);
  const draft = image ? undefined : document?.draft;
  const { chosen, optIns, list } = useDriveChoice({ draft, image });
  const [files, setFiles] = useState<string[]>([]);
  const [options, setOptions] = useState({ verify: true, size: '', sectorSize: 512, seed: '', sha256: '' });
  const set = (change: Partial<typeof options>): void => setOptions({ ...options, ...change });

  const targets = [...chosen, ...files.map(imageTarget)];
  // A drive has a size of its own, and the core refuses another.
  const areImagesOnly = files.length > 0 && chosen.length === 0;
  const size = areImagesOnly ? sizeOf(options.size) : {};
  const [smallest] = chosen.flatMap(({ drive }) => drive ?? []).sort((a, b) => a.size - b.size);
  const outlook = usePreview(draft, smallest?.size ?? size.bytes, smallest?.sectorSize ?? options.sectorSize);

  const addFile = async (): Promise<void> => {
    const name = image
      ? `${fileName(image).split('.')[0]}-copy`
      : (draft?.recipe.label ?? DEFAULTS.label).toLowerCase();
    const path = await window.bootproof.pickNewImage(name);
    if (path && !files.includes(path)) setFiles([...files, path]);
  };
  const start = (): void => {
    const common = { targets: targets.map(({ place }) => place), verify: options.verify, ...optIns };
    const geometry = areImagesOnly && { size: options.size.trim() || undefined, sectorSize: options.sectorSize };
    const job: Job = draft
      ? { kind: 'create', draft, ...common, ...geometry, seed: options.seed || undefined }
      : { kind: 'flash', image: image as string, ...common, sha256: options.sha256 || undefined };
    void write(job, targets);
  };

  return (
    <Page
      name="targets"
      title={image ? 'Flash an image' : 'Choose a drive'}
      back={document ? { label: 'Back', onPress: () => go({ name: 'editor' }) } : { label: 'Start', onPress: goHome }}
      step="Write"
      status={
        chosen.length > 0
          ? `Everything on ${counted(chosen.length, 'drive')} will be erased.`
          : files.length > 0
            ? `${counted(files.length, 'image file')} will be written.`
            : 'Tick one drive or several.'
      }
      buttons={
        <Button look="primary" isDisabled={targets.length === 0 || !!size.problem} isPending={isBusy} onPress={start}>
          {targets.length > 1 ? `Write all ${targets.length}` : 'Write'}
        </Button>
      }
    >
      <div className="column stack">
        {image && <FlashSource image={image} sha256={options.sha256} onSha256={(sha256) => set({ sha256 })} />}
        <section className="stack compact">
          <h2 className="overline">Drives</h2>
          {list}
        </section>
        <section className="stack compact">
          <h2 className="overline">Or a file</h2>
          {files.map((path) => (
            <div key={path} className="card chosen">
              <TargetSummary target={imageTarget(path)} />
              <IconButton
                icon={X}
                label={`Do not write ${nameOf(imageTarget(path))}`}
                onPress={() => setFiles(files.filter((each) => each !== path))}
              />
            </div>
          ))}
          <div className="buttons">
            <Button icon={FilePlus2} onPress={addFile}>
              {files.length > 0 ? 'Add another image file…' : 'Write to an image file…'}
            </Button>
          </div>
        </section>

        {outlook?.problems.map(({ key, message }) => (
          <Notice key={key + message} tone="fail">
            {message}
          </Notice>
        ))}
        {targets.length > 0 && outlook?.space && (
          <SpaceBar title={smallest ? `Space on ${smallest.name}` : 'Space in the image'} space={outlook.space} />
        )}

        <Details summary="More options" demandsAttention={!!size.problem}>
          <Checkbox
            label="Read back after writing"
            hint="Without this, nothing shows that the drive kept what it was given."
            value={options.verify}
            onChange={(verify) => set({ verify })}
          />
          {draft && areImagesOnly && (
            <div className="field-grid">
              <TextField
                label="Size of the image"
                placeholder="As small as is practical"
                hint="8G and 8 GiB count in 1024s, 8 GB in 1000s."
                value={options.size}
                onChange={(typed) => set({ size: typed })}
                problem={size.problem}
              />
              <Select<number>
                label="Sector size"
                options={SECTOR_SIZES}
                value={options.sectorSize}
                onChange={(sectorSize) => set({ sectorSize })}
              />
            </div>
          )}
          {draft && (
            <TextField
              label="Seed"
              hint="Derives every GUID from this text instead of chance, for a stick that can be reproduced."
              value={options.seed}
              onChange={(seed) => set({ seed })}
            />
          )}
        </Details>
      </div>
    </Page>
  );
}

function sizeOf(typed: string): { bytes?: number; problem?: string } {
  try {
    return typed.trim() ? { bytes: parseSize(typed) } : {};
  } catch (error) {
    return { problem: messageOf(error) };
  }
}
