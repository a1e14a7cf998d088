export * from './cause.ts';
export * from './events.ts';
export * from './heartbeat.ts';
export * from './job.ts';
export * from './socket-parser.ts';
