export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

export const ARCHITECTURE_NAMES = { x64: '64-bit PC', ia32: '32-bit PC', aa64: '64-bit Arm' } as const;
