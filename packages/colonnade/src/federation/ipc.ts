import type { JobEvent, JobOrders, JobOutcome, PredictOrders, Scored } from '@colonnade/party';
import type { StoredIdentity } from '@colonnade/privacy';
import type { Failure } from '@colonnade/protocol';

export type Orders = Omit<JobOrders, 'seat'> | Omit<PredictOrders, 'seat'>;

/** All that a party's process is told, as a parcel on its standard input. */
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
