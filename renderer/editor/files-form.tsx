import type { ReactNode } from 'react';
import type { Recipe } from '../../core/recipe/schema';
import { changeRecipe } from '../state/edits';
import { Details } from '../ui/details';
import { Notice } from '../ui/notice';
import { FileList } from './file-list';
import { lookupIn } from './findings';
import { PathList } from './path-list';
import type { Outlook } from './use-preview';

export function FilesForm({ recipe, outlook }: { recipe: Recipe; outlook: Outlook | undefined }): ReactNode {
  const problem = lookupIn(outlook?.problems);
  const { files, drivers = [] } = recipe;

  return (
    <>
      <div className="form-heading">
        <h2>Extra files</h2>
      </div>
      <p className="hint">
        Files and folders to copy to the stick beside what it boots. They are verified with the rest.
      </p>
      {problem('drivers') && <Notice tone="fail">{problem('drivers')}</Notice>}
      <FileList
        files={files}
        place="the stick"
        onChange={(list, field) => changeRecipe({ files: list }, field)}
        problem={problem}
      />
      <Details summary="More options" demandsAttention={drivers.length > 0}>
        <PathList
          label="File-system drivers"
          itemName="driver"
          hint="EFI drivers that the boot menu starts first, for entries on a volume that is not FAT."
          paths={drivers}
          onChange={(paths, field) => changeRecipe({ drivers: paths.length > 0 ? paths : undefined }, field)}
          problem={(index) => problem(`drivers[${index}]`)}
        />
      </Details>
    </>
  );
}
