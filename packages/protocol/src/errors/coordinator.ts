import type { ErrorEntries } from './entry.ts';

export const coordinatorErrors = {} satisfies ErrorEntries;
