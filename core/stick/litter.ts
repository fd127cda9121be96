const AT_THE_ROOT = [
  'system volume information',
  '$recycle.bin',
  'recycler',
  '.spotlight-v100',
  '.fseventsd',
  '.trashes',
  '.temporaryitems',
  '.documentrevisions-v100',
  '.metadata_never_index',
  '.volumeicon.icns',
  '.apdisk',
  'bootex.log',
];

const ANYWHERE = ['.ds_store', 'thumbs.db', 'desktop.ini'];

/** What Windows, macOS and Linux desktops leave on any volume that they have mounted. */
export function isLitter(path: string): boolean {
  const names = path.toLowerCase().split('/');
  const [first = '', last = ''] = [names[1], names.at(-1)];
  return (
    AT_THE_ROOT.includes(first) || /^\.trash(-\d+)?$/.test(first) || ANYWHERE.includes(last) || last.startsWith('._')
  );
}
