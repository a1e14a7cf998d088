import type { ErrorEntries } from './entry.ts';

export const privacyErrors = {
  BAD_FRAME: {
    exit: 1,
    summary: 'A frame or message was malformed, too large or misaddressed.',
    remedy: 'Check that the coordinator and all parties run the same release, then submit the job again.',
  },
  FRAME_FORGED: {
    exit: 1,
    summary: 'A sealed frame was altered, replayed, reordered or lost on its way.',
    remedy: "Ask the coordinator's operator why, then submit the job again.",
  },
  KEY_MISMATCH: {
    exit: 1,
    summary: "A partner's exchange key was not signed by the identity on its trusted card.",
    remedy: 'Compare card fingerprints with that partner. If they agree, stop using this coordinator.',
  },
  SPEC_MISMATCH: {
    exit: 1,
    summary: 'The parties were shown different jobs.',
    remedy: 'Compare the job with your partners, and do not use this coordinator until its operator explains.',
  },
  BAD_IDENTITY: {
    exit: 2,
    summary: 'An identity key or a card is damaged, or comes from a newer release.',
    remedy: 'Restore the file from its source, or upgrade Colonnade.',
  },
  UNSAFE_TREES: {
    exit: 1,
    summary: "The coordinator's aggregation trees would let a party read another's values.",
    remedy: 'Do not use this coordinator until its operator explains.',
  },
  SUM_BACKLOG: {
    exit: 1,
    summary: 'Pairwise sums that wait for a slow party outgrew the memory that the coordinator gives them.',
    remedy: 'Use --aggregation trees, or fewer rows in one job.',
  },
  SUM_OVERFLOW: {
    exit: 1,
    summary: 'A value is not finite, or is too large for a masked sum.',
    remedy: 'Scale very large columns or labels down, or give a smaller --step.',
  },
  LINK_CLOSED: {
    exit: 1,
    summary: 'The link between the parties was closed.',
    remedy: 'Resume the job, or submit it again.',
  },
} satisfies ErrorEntries;
