import { posix } from 'node:path';
import { checkDepth, checkItemCount, type Menu, type MenuItem, type MenuMedium } from '../menu';
import { firstScope, type MenuBlock, type Scope, ScriptContext, UNKNOWN } from './context';
import { evaluate, evaluateFile } from './evaluate';

/** Where a menu lies among the others. */
interface MenuPosition {
  parents: string[];
  depth: number;
  /** The steps from here to the default item, if it is under here: `default=1>2` is item 2 of submenu 1. */
  toDefault?: string[];
}

/** The items that GRUB would offer on a UEFI machine that booted from the medium itself. */
export async function readGrubMenu(medium: MenuMedium, path: string): Promise<Menu> {
  const context = new ScriptContext(medium);
  const items: MenuItem[] = [];
  const opened = new Set<string>();

  const openFile = async (file: string, outer: Scope, place: MenuPosition): Promise<void> => {
    checkDepth(place.depth);
    opened.add(file);
    const scope = copyOf(outer, (name) => outer.exported.has(name));
    await evaluateFile(file, scope, context, 0);
    if (scope.nextFile) return openFile(scope.nextFile, scope, { ...place, depth: place.depth + 1 });
    const isTop = place.parents.length === 0;
    // A file that loads a kernel outside any entry boots at once.
    if (isTop && scope.boot && scope.choices.length === 0) add(medium.label, scope, { ...place, toDefault: [] });
    const toDefault = isTop ? (scope.variables.get('default') ?? '0').split(/(?<!>)>(?!>)/) : place.toDefault;
    await openChoices(scope, { ...place, toDefault });
  };

  const openChoices = async (menu: Scope, { parents, depth, toDefault }: MenuPosition): Promise<void> => {
    checkDepth(depth);
    const wanted = toDefault && indexOf(menu.choices, toDefault[0] ?? '0');
    for (const [index, { title, isSubmenu, args, body }] of menu.choices.entries()) {
      // Upstream hands a submenu only the exported variables. Red Hat's GRUB hands it all, and its menus rely on that.
      const scope = { ...copyOf(menu, () => true), args };
      await evaluate(body, scope, context, 0);
      const place = { parents, depth: depth + 1, toDefault: index === wanted ? toDefault?.slice(1) : undefined };
      const inside = { ...place, parents: [...parents, title] };
      if (isSubmenu) await openChoices(scope, inside);
      else if (!scope.nextFile) add(title, scope, place);
      // An item like "Back to the main menu" names a file that is open already.
      if (scope.nextFile && !opened.has(scope.nextFile)) await openFile(scope.nextFile, scope, inside);
    }
  };

  const add = (title: string, { boot }: Scope, { parents, toDefault }: MenuPosition): void => {
    if (!boot) return;
    const isKnown = ![boot.path, boot.options, ...boot.initrd].some((text) => text.includes(UNKNOWN));
    const obstacle = boot.obstacle ?? (isKnown ? undefined : 'Its command line is worked out on the machine itself.');
    const item = { ...boot, title: title.replaceAll(UNKNOWN, ''), parents, isDefault: !!toDefault, obstacle };
    checkItemCount(items.push(item));
  };

  const copyOf = (scope: Scope, keeps: (name: string) => boolean): Scope => {
    context.spend(scope.variables.size + scope.exported.size);
    const variables = new Map([...scope.variables].filter(([name]) => keeps(name)));
    return { variables, exported: new Set(scope.exported), args: [], choices: [] };
  };

  await openFile(path, firstScope(medium.architecture, posix.dirname(path)), { parents: [], depth: 0 });
  return { items, fault: context.fault };
}

function indexOf(choices: MenuBlock[], wanted: string): number {
  if (/^\d+$/.test(wanted)) return Number(wanted);
  return choices.findIndex(({ id, title }) => id === wanted || title === wanted.replaceAll('>>', '>'));
}
