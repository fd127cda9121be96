const PREFERENCE = 'boot-test-after-writing';

export function bootsAfterWriting(): boolean {
  return localStorage.getItem(PREFERENCE) !== 'no';
}

export function setBootsAfterWriting(isWanted: boolean): void {
  localStorage.setItem(PREFERENCE, isWanted ? 'yes' : 'no');
}
