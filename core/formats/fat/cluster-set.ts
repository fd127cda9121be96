import type { FatGeometry } from './geometry';
import { FIRST_CLUSTER } from './structures';

/** One bit for each cluster: 8 MiB for a volume of 2 TiB. */
export class ClusterSet {
  private readonly bits: Uint8Array;

  constructor({ clusterCount }: FatGeometry) {
    this.bits = new Uint8Array(Math.ceil((FIRST_CLUSTER + clusterCount) / 8));
  }

  has(cluster: number): boolean {
    return ((this.bits[cluster >>> 3] ?? 0) & (1 << (cluster & 7))) !== 0;
  }

  add(cluster: number): void {
    this.bits[cluster >>> 3] = (this.bits[cluster >>> 3] ?? 0) | (1 << (cluster & 7));
  }

  delete(cluster: number): void {
    this.bits[cluster >>> 3] = (this.bits[cluster >>> 3] ?? 0) & ~(1 << (cluster & 7));
  }

  count(): number {
    let count = 0;
    for (const byte of this.bits) for (let rest = byte; rest !== 0; rest &= rest - 1) count++;
    return count;
  }

  *[Symbol.iterator](): Generator<number> {
    for (let index = 0; index < this.bits.length; index++) {
      if (this.bits[index] === 0) continue;
      for (let cluster = index * 8; cluster < (index + 1) * 8; cluster++) if (this.has(cluster)) yield cluster;
    }
  }
}
