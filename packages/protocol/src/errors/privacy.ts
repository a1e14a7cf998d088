import type { ErrorEntries } from './entry.ts';

export const privacyErrors = {} satisfies ErrorEntries;
