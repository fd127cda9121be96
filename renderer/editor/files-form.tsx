import { FilePlus2, FolderPlus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Recipe, RecipeFile } from '../../core/recipe/schema';
import { changeRecipe } from '../state/edits';
import { fileName } from '../state/target';
import { Button, IconButton } from '../ui/button';
import { Details } from '../ui/details';
import { TextField } from '../ui/fields';
import { Notice } from '../ui/notice';
import { PathField } from '../ui/path-field';
import { lookupIn } from './findings';
import { PathList } from './path-list';
import type { Outlook } from './use-preview';

export function FilesForm({ recipe, outlook }: { recipe: Recipe; outlook: Outlook | undefined }): ReactNode {
  const problem = lookupIn(outlook?.problems);
  const { files = [], drivers = [] } = recipe;
  const setFiles = (list: RecipeFile[], field?: string): void =>
    changeRecipe({ files: list.length > 0 ? list : undefined }, field);
  const add = async (what: 'files' | 'folder'): Promise<void> => {
    const picked = await window.bootproof.pick(what);
    if (picked.length > 0) setFiles([...files, ...picked.map((from) => ({ from, to: `/${fileName(from)}` }))]);
  };

  return (
    <>
      <div className="form-heading">
        <h2>Extra files</h2>
      </div>
      <p className="hint">
        Files and folders to copy to the stick beside what it boots. They are verified with the rest.
      </p>
      {problem('drivers') && <Notice tone="fail">{problem('drivers')}</Notice>}
      {files.map((file, index) => {
        const key = `files[${index}]`;
        const field = (part: keyof RecipeFile) => ({
          value: file[part],
          problem: problem(`${key}.${part}`),
          onChange: (value: string): void =>
            setFiles(
              files.map((each) => (each === file ? { ...file, [part]: value } : each)),
              `${key}.${part}`,
            ),
        });
        return (
          <fieldset key={key} className="card stack compact" aria-label={`Extra file ${index + 1}`}>
            <PathField label="Copy" {...field('from')}>
              <IconButton icon={X} label="Remove" onPress={() => setFiles(files.filter((each) => each !== file))} />
            </PathField>
            <TextField label="To this path on the stick" look="code" {...field('to')} />
          </fieldset>
        );
      })}
      <div className="buttons">
        <Button icon={FilePlus2} onPress={() => add('files')}>
          Add files…
        </Button>
        <Button icon={FolderPlus} onPress={() => add('folder')}>
          Add a folder…
        </Button>
      </div>
      <Details summary="More options" demandsAttention={drivers.length > 0}>
        <PathList
          label="File-system drivers"
          itemName="driver"
          hint="EFI drivers that the loader starts first, for entries on a volume that is not FAT."
          paths={drivers}
          onChange={(paths, field) => changeRecipe({ drivers: paths.length > 0 ? paths : undefined }, field)}
          problem={(index) => problem(`drivers[${index}]`)}
        />
      </Details>
    </>
  );
}
