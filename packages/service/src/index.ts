// Loads Fastify. Commands that only change a service's folder import `@colonnade/service/folder`.
export type { Call, Handlers } from './http/handlers.ts';
export type { Pages } from './http/pages.ts';
export type { Log } from './log.ts';
export { type RunningService, Service, type StartOptions } from './service.ts';
