export * from './aggregation/aggregator.ts';
export { createAggregator } from './aggregation/masked-aggregator.ts';
export { type Card, Identity, readCard, type StoredIdentity } from './channel/identity.ts';
export { type Link, othersOf } from './channel/link.ts';
export { SealedLink } from './channel/sealed-link.ts';
export type { Seat } from './channel/seat.ts';
