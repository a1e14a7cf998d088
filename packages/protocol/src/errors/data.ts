import type { ErrorEntries } from './entry.ts';

export const dataErrors = {} satisfies ErrorEntries;
