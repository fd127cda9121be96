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
  const lower = path.toLowerCase();
  const firstEnd = lower.indexOf('/', 1);
  const first = lower.slice(1, firstEnd < 0 ? undefined : firstEnd);
  if (AT_THE_ROOT.includes(first) || /^\.trash(-\d+)?$/.test(first)) return true;
  const last = lower.slice(lower.lastIndexOf('/') + 1);
  return ANYWHERE.includes(last) || last.startsWith('._');
}
