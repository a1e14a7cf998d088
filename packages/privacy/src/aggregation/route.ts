import type { Series } from './aggregator.ts';
import type { Encoded } from './fixed-point.ts';

/** All that sets one aggregation apart from the other, as one party sees it. */
export interface Route {
  /** The parties with which this one shares masks in the sums for `requester`. */
  neighbours(requester: number): number[];
  /** Those whose masked parts this party adds to its own. */
  sources(requester: number): number[];
  /** Sends that sum on towards the requester. */
  forward(series: Series, requester: number, part: Encoded): void;
  /** Starts handing over the parts that arrive. */
  listen(take: (series: Series, requester: number, from: number, part: Encoded) => void): void;
}
