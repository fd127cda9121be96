/** Which of the stick's ISOs a live system is meant to run from. Partitions go by their number. */
export interface LiveMedia {
  own: number;
  /** The name of the ISO in each other partition. */
  others: ReadonlyMap<number, string>;
}

export type MediumInUse =
  { kind: 'own'; partition: number } | { kind: 'other'; partition: number; name: string } | { kind: 'unknown' };

/** One look can fall on a list that is being changed, or on a partition that is only being tried. */
const LOOKS_TO_BELIEVE = 2;

/** Follows which ISO is mounted. One that a system has copied to memory and let go of stays its medium. */
export class MediumWatch {
  private latest: MediumInUse = { kind: 'unknown' };
  private looks = 0;

  constructor(private readonly media: LiveMedia) {}

  /** `volumes` has names such as `sda2`. The stick is the machine's only disk. */
  note(volumes: readonly string[]): void {
    const mounted = volumes.map((volume) => Number(/\d+$/.exec(volume)?.[0]));
    const partition = mounted.includes(this.media.own)
      ? this.media.own
      : mounted.find((number) => this.media.others.has(number));
    if (partition === undefined) return;

    const isSame = this.latest.kind !== 'unknown' && this.latest.partition === partition;
    this.looks = isSame ? this.looks + 1 : 1;
    const name = this.media.others.get(partition);
    this.latest = name === undefined ? { kind: 'own', partition } : { kind: 'other', partition, name };
  }

  get medium(): MediumInUse {
    return this.latest.kind === 'other' && this.looks < LOOKS_TO_BELIEVE ? { kind: 'unknown' } : this.latest;
  }
}
