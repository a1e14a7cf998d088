export type {
  Dataset,
  JobEvent,
  JobOrders,
  JobOutcome,
  PartyResult,
  PredictOrders,
  Scored,
  Source,
} from './orders.ts';
export { JobThread } from './thread.ts';
