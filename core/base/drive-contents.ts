/** What is on a drive, in the words of a confirmation: `"PHOTOS"`, `an unlabelled volume (ext4)`. */
export function contentsOf({ labels, unlabelled }: { labels: string[]; unlabelled: string[] }): string[] {
  const named = labels.map((label) => JSON.stringify(label));
  if (unlabelled.length === 0) return named;
  const count = unlabelled.length === 1 ? 'an unlabelled volume' : `${unlabelled.length} unlabelled volumes`;
  return [...named, `${count} (${[...new Set(unlabelled)].join(', ')})`];
}
