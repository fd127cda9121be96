import type { X509Certificate } from 'node:crypto';
import type { SignedMenuItem } from '../formats/signed-menu/model';
import type { Examined } from './examine';
import { type Pair, revocationBy, standingOf, wayThrough } from './pair';
import { REACHES, type Reach, reachOf } from './reach';
import { sbatStandings } from './revocations';
import { trustIn } from './trust';

/** An entry that needs a pair to start it. */
export interface Passenger {
  id: string;
  program: Examined;
  command: SignedMenuItem['command'];
}

export interface Ride {
  pair: Pair;
  /** The machines on which the entry then starts. */
  reach: Reach;
  /** The pair's shim accepts the entry, whatever a machine makes of the pair. */
  isTrusted: boolean;
}

export interface ChosenPairs {
  front: Pair;
  /** By the id of each entry. */
  rides: Map<string, Ride>;
}

/** Compared from the first number on, and the lower is the better. */
type Rank = number[];

/**
 * The front pair, of `fronts`, that starts the most entries on the most machines, and for each entry the pair of
 * `pairs` that starts it. No pair that is used revokes another. Of equals, the earlier is taken.
 */
export function choosePairs(
  fronts: readonly Pair[],
  pairs: readonly Pair[],
  passengers: readonly Passenger[],
  certificate?: X509Certificate,
): ChosenPairs | undefined {
  const further = ranked(pairs, rankOfPair);
  const choices = fronts.map((front) => choiceWith(front, further, passengers, certificate));
  return ranked(choices, (choice) => rankOfChoice(choice, pairs))[0];
}

function choiceWith(
  front: Pair,
  pairs: readonly Pair[],
  passengers: readonly Passenger[],
  certificate: X509Certificate | undefined,
): ChosenPairs {
  const used = new Set([front]);
  const rides = new Map<string, Ride>();
  for (const { id, program, command } of passengers) {
    const others = pairs.filter((pair) => [...used].every((each) => getAlong(each, pair)));
    const offers = [front, ...others].map((pair): Ride => {
      const way = wayThrough(front, pair, command, certificate);
      const trust = trustIn(program, way.judge);
      return { pair, reach: reachOf(trust, way), isTrusted: trust.by === 'stock' };
    });
    const ride = ranked(offers, ({ reach, isTrusted }) => [REACHES.indexOf(reach), Number(!isTrusted)])[0] as Ride;
    used.add(ride.pair);
    rides.set(id, ride);
  }
  return { front, rides };
}

function getAlong(one: Pair, other: Pair): boolean {
  return !revocationBy(one, other) && !revocationBy(other, one);
}

function rankOfChoice({ front, rides }: ChosenPairs, pairs: readonly Pair[]): Rank {
  const count = (test: (ride: Ride) => boolean): number => [...rides.values()].filter(test).length;
  const [reach, ...more] = rankOfPair(front);
  return [
    reach as number,
    count((ride) => ride.reach !== 'stock'),
    count((ride) => !ride.isTrusted),
    pairs.filter((pair) => standingOf(pair).reach !== 'none' && revocationBy(front, pair)).length,
    ...more,
    count((ride) => ride.pair !== front),
  ];
}

function rankOfPair(pair: Pair): Rank {
  const years = pair.shim.program.microsoft.map(({ year }) => year);
  const rows = [pair.shim, pair.grub].flatMap(({ program }) => program.sbat ?? []);
  return [
    REACHES.indexOf(standingOf(pair).reach),
    // More machines lack Microsoft's authority of 2023 than that of 2011.
    Number(!years.includes(2011)),
    Number(!years.includes(2023)),
    Number(sbatStandings(rows).some(({ revocationAnnounced }) => revocationAnnounced)),
  ];
}

function ranked<T>(items: readonly T[], rankOf: (item: T) => Rank): T[] {
  const rows = items.map((item) => ({ item, rank: rankOf(item) }));
  const compare = (one: Rank, other: Rank): number =>
    one.map((value, index) => value - (other[index] as number)).find(Boolean) ?? 0;
  return rows.sort((one, other) => compare(one.rank, other.rank)).map(({ item }) => item);
}
