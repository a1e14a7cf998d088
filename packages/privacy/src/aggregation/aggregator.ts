import type { Words } from '@colonnade/protocol';

/** One party's summand of a sum, or the total. All parties give summands of the same lengths. */
export interface Summand {
  /** Bulk values such as scores: 8 bytes each, in steps of 2^-36, below `VALUE_LIMIT` in size. */
  values?: Float64Array;
  /** Values of unknown scale such as dot products: several words each, in steps of 2^-112, below `WIDE_LIMIT`. */
  wide?: Float64Array;
}

export interface OwnSummand extends Summand {
  /**
   * Lets a NaN in `wide` void that one total: the requester, which must set this too, gets NaN and learns neither
   * who voided it nor what the others gave. The other values must be below `VOIDABLE_LIMIT`.
   */
  mayVoid?: boolean;
}

export const VALUE_LIMIT = 2 ** 21;
export const WIDE_LIMIT = 2 ** 80;
export const VOIDABLE_LIMIT = 2 ** 64;

/** Sums in one series pair up by their order: a party's kth `give` to a requester answers its kth `ask`. */
export type Series = 'job' | 'steps';

/** "Sum everyone's vector for me." Both calls read their summand before they return, and throw on one out of range. */
export interface Aggregator {
  /** Adds this party's summand to a sum that only `requester` can open. */
  give(series: Series, requester: number, summand: OwnSummand): void;
  /** The sum of `own` and what all the others give. */
  ask(series: Series, own: OwnSummand): Promise<Required<Summand>>;
  /** The same two for integers modulo 2^64. They take over `words`. */
  giveWords(series: Series, requester: number, words: Words): void;
  askWords(series: Series, words: Words): Promise<Words>;
}
