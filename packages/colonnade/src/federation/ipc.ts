import type { JobEvent, JobOrders, JobOutcome, PredictOrders, Scored } from '@colonnade/party';
import type { StoredIdentity } from '@colonnade/privacy';
import type { Failure } from '@colonnade/protocol';

export type Orders = Omit<JobOrders, 'seat'> | Omit<PredictOrders, 'seat'>;

/** The one message to a party's process. */
export interface Briefing {
  url: string;
  certificate: string;
  name: string;
  identity: StoredIdentity;
  partners: Record<string, string>;
  orders: Orders;
}

/** One user owns every party here, so these are not redacted. */
export type Report = { event: JobEvent } | { outcome: JobOutcome | Scored } | { failure: Failure };
