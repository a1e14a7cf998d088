import { badInput, failure } from './entry.ts';

export const privacyErrors = {
  BAD_FRAME: failure(
    'A frame or message was malformed, too large or misaddressed.',
    'Check that the coordinator and all parties run the same release, then submit the job again.',
  ),
  FRAME_FORGED: failure(
    'A sealed frame was altered, replayed, reordered or lost on its way.',
    "Ask the coordinator's operator why, then submit the job again.",
  ),
  KEY_MISMATCH: failure(
    "A partner's exchange key was not signed by the identity on its trusted card.",
    'Compare card fingerprints with that partner, which may have replaced its key. If they agree, stop using this coordinator.',
  ),
  SPEC_MISMATCH: failure(
    'The parties were shown different jobs, or trust different cards.',
    'If a party has replaced its key, the others must run party trust --replace. Otherwise compare the job with your partners, and do not use this coordinator until its operator explains.',
  ),
  BAD_IDENTITY: badInput(
    'An identity key or a card is damaged, or comes from a newer release.',
    'Restore the file from its source, or upgrade Colonnade.',
  ),
  UNSAFE_TREES: failure(
    "The coordinator's aggregation trees would let a party read another's values.",
    'Do not use this coordinator until its operator explains.',
  ),
  SUM_BACKLOG: failure(
    'Pairwise sums that wait for a slow party outgrew the memory that the coordinator gives them.',
    'Use --aggregation trees, or fewer rows in one job.',
  ),
  SUM_OVERFLOW: failure(
    'A value is not finite, or is too large for a masked sum.',
    'Scale very large columns or labels down, or give a smaller --step.',
  ),
  LINK_CLOSED: failure('The link between the parties was closed.', 'Resume the job, or submit it again.'),
};
