export * from './aggregation/aggregator.ts';
export type { Link } from './channel/link.ts';
