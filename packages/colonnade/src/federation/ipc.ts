import type { JobEvent, JobInput, JobOutcome } from '@colonnade/party';
import type { StoredIdentity } from '@colonnade/privacy';
import type { Failure } from '@colonnade/protocol';

/** All that a party's process is told, as a payload on its standard input. */
export interface PartySetup {
  url: string;
  certificate: string;
  name: string;
  identity: StoredIdentity;
  partners: Record<string, string>;
  input: JobInput;
}

/** One user owns every party here, so these are not redacted. */
export type Report = { event: JobEvent } | { outcome: JobOutcome } | { failure: Failure };
