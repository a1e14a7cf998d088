export * from './api/index.ts';
export * from './control/index.ts';
export * from './disclosure.ts';
export * from './errors/index.ts';
export * from './job-spec.ts';
export * from './messages/index.ts';
export * from './summary.ts';
export * from './wire/index.ts';
