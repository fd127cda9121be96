/** The UEFI specification's short names for the processors that the loader is built for. */
export const ARCHITECTURES = ['x64', 'ia32', 'aa64'] as const;

export type Architecture = (typeof ARCHITECTURES)[number];

export function isArchitecture(name: string | undefined): name is Architecture {
  return ARCHITECTURES.some((known) => known === name);
}
