// The runtime alone. The daemon, with its REST API and its database, is `@colonnade/party/daemon`.
export type { Dataset } from './job/dataset.ts';
export type { JobEvent } from './job/events.ts';
export type { JobInput, JobOutcome } from './kinds/index.ts';
export type { TrainOutcome } from './kinds/train/types.ts';
export { PartyRuntime } from './runtime/runtime.ts';
