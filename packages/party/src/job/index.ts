export type {
  Dataset,
  JobEvent,
  JobHost,
  JobOrders,
  JobOutcome,
  PartyResult,
  PredictOrders,
  Scored,
  Source,
} from './orders.ts';
export { JobThread } from './thread.ts';
