// The runtime alone. The daemon, with its REST API and its database, is `@colonnade/party/daemon`.
export * from './job/index.ts';
export type { Answer, Status } from './runtime/host.ts';
export { PartyRuntime } from './runtime/runtime.ts';
