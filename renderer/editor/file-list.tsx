import { FilePlus2, FolderPlus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { RecipeFile } from '../../core/recipe/schema';
import { fileName } from '../state/target';
import { Button, IconButton } from '../ui/button';
import { TextField } from '../ui/fields';
import { PathField } from '../ui/path-field';
import type { Lookup } from './findings';

interface FileListProps {
  files: RecipeFile[] | undefined;
  /** What the files go to, such as "the stick". */
  place: string;
  onChange(files: RecipeFile[] | undefined, field?: string): void;
  problem: Lookup;
}

/** The `files` of a recipe or of an entry. */
export function FileList({ files = [], place, onChange, problem }: FileListProps): ReactNode {
  const setFiles = (list: RecipeFile[], field?: string): void => onChange(list.length > 0 ? list : undefined, field);
  const add = async (what: 'files' | 'folder'): Promise<void> => {
    const picked = await window.bootproof.pick(what);
    if (picked.length > 0) setFiles([...files, ...picked.map((from) => ({ from, to: `/${fileName(from)}` }))]);
  };

  return (
    <>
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
            <TextField label={`To this path on ${place}`} look="code" {...field('to')} />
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
    </>
  );
}
