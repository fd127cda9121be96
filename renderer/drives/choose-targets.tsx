import { FilePlus2, ListPlus, X } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { DEFAULTS } from '../../core/recipe/schema';
import type { OptIns } from '../../electron/contract';
import { SpaceBar } from '../editor/space-bar';
import { usePreview } from '../editor/use-preview';
import { MissingEmulator, useLackOfEmulator } from '../proof/boot-test';
import { startMenuWith } from '../state/dropped';
import { write } from '../state/jobs';
import { goHome } from '../state/opening';
import { getState, go, setState, type TargetsScreen, useStore } from '../state/store';
import { fileName, imageTarget, nameOf, type ShownTarget } from '../state/target';
import { Button, IconButton } from '../ui/button';
import { Notice } from '../ui/notice';
import { Page } from '../ui/page';
import { counted } from '../ui/words';
import { useDriveChoice } from './drive-choice';
import { FlashSource, useImageFacts } from './flash-source';
import { MenuSource } from './menu-source';
import { TargetSummary } from './target-summary';
import { MoreOptions, sizeOf, useWriteOptions } from './write-options';

const toEditor = (): void => go({ name: 'editor' });

/** Where to write the document, to flash an image, or to copy a stick. */
export function ChooseTargets({ screen }: { screen: TargetsScreen }): ReactNode {
  const { image, original, mayJoinMenu, skippedEditor } = screen;
  const document = useStore((state) => state.document);
  const isBusy = useStore(({ run }) => run !== undefined);
  const draft = image ? undefined : document?.draft;
  const outlook = usePreview(draft);
  const { facts, refusal } = useImageFacts(image);
  const lack = useLackOfEmulator(outlook?.entries);
  const [files, setFiles] = useState<string[]>([]);
  const [options, setOptions] = useWriteOptions();

  const start = (targets: ShownTarget[], optIns: OptIns): void => {
    const { verify, bootTest } = options;
    const common = { targets: targets.map(({ place }) => place), verify, bootTest, ...optIns };
    const hasDrive = targets.some(({ drive }) => drive);
    const geometry = !hasDrive && { size: options.size.trim() || undefined, sectorSize: options.sectorSize };
    const layout = { ...geometry, seed: options.seed || undefined };
    if (original) void write({ kind: 'copy', original: original.place, ...common, ...layout }, targets);
    if (draft) void write({ kind: 'create', draft, ...common, ...layout }, targets);
    if (image) void write({ kind: 'flash', image, ...common, sha256: options.sha256 || undefined }, targets);
  };
  const isSound = image ? facts !== undefined : original !== undefined || outlook?.problems.length === 0;
  const { chosen, optIns, list } = useDriveChoice(
    { draft, image: original && !original.drive ? original.place.path : image },
    {
      original: original?.drive,
      neededBytes: image ? facts?.size : outlook?.space?.leastBytes,
      onWrite: isSound && files.length === 0 ? (target, given) => start([target], given) : undefined,
    },
  );

  const targets = [...chosen, ...files.map(imageTarget)];
  // A drive has a size of its own, and the core refuses another.
  const areImagesOnly = files.length > 0 && chosen.length === 0;
  const size = areImagesOnly ? sizeOf(options.size) : {};
  const [smallest] = chosen.flatMap(({ drive }) => drive ?? []).sort((a, b) => a.size - b.size);
  const fitted = targets.length > 0 && isSound ? draft : undefined;
  const fit = usePreview(fitted, smallest?.size ?? size.bytes, smallest?.sectorSize ?? options.sectorSize);
  const misfits = (fitted && fit?.problems) ?? [];
  useFreshNotice(targets.map(({ place }) => place.path).join('\n'));

  const addFile = async (): Promise<void> => {
    const name = image
      ? `${fileName(image).split('.')[0]}-copy`
      : (draft?.recipe.label ?? DEFAULTS.label).toLowerCase();
    const path = await window.bootproof.pickNewImage(name);
    if (path && !files.includes(path)) setFiles([...files, path]);
  };
  const edit = image ? mayJoinMenu && (() => startMenuWith(image)) : skippedEditor && toEditor;
  const isWindows = outlook?.isos.some(({ kind }) => kind === 'windows');

  return (
    <Page
      name="targets"
      title="Choose a drive"
      back={document && !skippedEditor ? { label: 'Back', onPress: toEditor } : { label: 'Home', onPress: goHome }}
      step="Write"
      status={statusOf(chosen, files)}
      buttons={
        <Button
          look="primary"
          isDisabled={targets.length === 0 || !isSound || misfits.length > 0 || !!size.problem}
          isPending={isBusy}
          onPress={() => start(targets, optIns)}
        >
          {targets.length > 1 ? `Write all ${targets.length}` : 'Write'}
        </Button>
      }
    >
      <div className="column stack">
        <section className="stack compact" aria-label="What will be written">
          <h2 className="overline">{image ? 'Written as it is' : original ? 'A copy of' : 'On the stick'}</h2>
          {original && (
            <div className="card">
              <TargetSummary target={original}>
                <span className="hint">Its menu, systems and files. What you saved on it yourself is not copied.</span>
              </TargetSummary>
            </div>
          )}
          {image && <FlashSource image={image} facts={facts} refusal={refusal} />}
          {draft && <MenuSource recipe={draft.recipe} outlook={outlook} />}
          {edit && (
            <div className="buttons">
              <Button icon={ListPlus} onPress={edit}>
                {isWindows ? 'Set Windows options, or add more systems' : 'Add more systems or edit the menu'}
              </Button>
            </div>
          )}
        </section>

        <section className="stack compact">
          <h2 className="overline">Drives</h2>
          {list}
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
            <Button look="quiet" icon={FilePlus2} onPress={addFile}>
              {files.length > 0 ? 'Add another image file…' : 'Write to an image file…'}
            </Button>
          </div>
        </section>

        {misfits.map(({ key, message }) => (
          <Notice key={key + message} tone="fail">
            {smallest ? `${smallest.name}: ${message}` : message}
          </Notice>
        ))}
        {fitted && fit?.space && (
          <SpaceBar title={smallest ? `Space on ${smallest.name}` : 'Space in the image'} space={fit.space} />
        )}
        {lack && options.verify && options.bootTest && <MissingEmulator lack={lack} />}
        <MoreOptions
          options={options}
          onChange={setOptions}
          isFlashing={image !== undefined}
          checksum={facts?.checksum}
          areImagesOnly={areImagesOnly}
        />
      </div>
    </Page>
  );
}

function statusOf(drives: ShownTarget[], files: string[]): string {
  if (drives.length > 0) return `Everything on ${counted(drives.length, 'drive')} will be erased.`;
  if (files.length > 0) return `${counted(files.length, 'image file')} will be written.`;
  return 'To write several drives at once, tick them.';
}

/** An error about one choice of targets says nothing of the next. */
function useFreshNotice(choice: string): void {
  const [known, setKnown] = useState(choice);
  useEffect(() => {
    if (choice !== known && getState().notice?.tone === 'fail') setState({ notice: undefined });
    setKnown(choice);
  }, [choice, known]);
}
