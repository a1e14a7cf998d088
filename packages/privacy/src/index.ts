export * from './aggregation/aggregator.ts';
export { createAggregator } from './aggregation/masked-aggregator.ts';
export { type Alignment, align, allEqual } from './alignment/align.ts';
export { type Card, Identity, readCard, type StoredIdentity } from './channel/identity.ts';
export type { Link } from './channel/link.ts';
export { SealedLink } from './channel/sealed-link.ts';
export type { Seat } from './channel/seat.ts';
export { ProductColumns } from './product/product-columns.ts';
export { ProductHolder } from './product/product-holder.ts';
