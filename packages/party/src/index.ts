// The runtime alone. The daemon, with its REST API and its database, is `@colonnade/party/daemon`.
export * from './job/index.ts';
export type { Answer, Offer, PartyHost, Status } from './runtime/host.ts';
export { PartyRuntime, type RuntimeOptions } from './runtime/runtime.ts';
