export { ColonnadeError, type ErrorCode } from '@colonnade/protocol/errors';
export * from './federation/index.ts';
export * from './fit/index.ts';
export * from './services/index.ts';
