import type { ErrorEntries } from './entry.ts';

export const serviceErrors = {} satisfies ErrorEntries;
