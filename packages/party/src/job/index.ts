export type { Dataset, JobEvent, JobHost, JobOrders, JobOutcome, PartyResult, Seat } from './orders.ts';
export { JobThread } from './thread.ts';
