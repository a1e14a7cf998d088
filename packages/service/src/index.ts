// Loads Fastify. Commands that only change a service's folder import `@colonnade/service/folder`.
export { Api } from './http/api.ts';
export type { Call, Handlers } from './http/handlers.ts';
export { createLog, type Log } from './log.ts';
export { Metrics } from './metrics.ts';
export { type RunningService, Service, type StartOptions } from './service.ts';
