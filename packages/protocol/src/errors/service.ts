import type { ErrorEntries } from './entry.ts';

export const serviceErrors = {
  WRONG_CERTIFICATE: {
    exit: 1,
    http: 503,
    summary: 'The server showed a certificate that is not the pinned one, or has expired.',
    remedy: 'Check the address. If the operator replaced the certificate, get the new one from them and pin it.',
  },
} satisfies ErrorEntries;
