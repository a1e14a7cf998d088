import type { ErrorEntries } from './entry.ts';

export const jobErrors = {
  BAD_COMBINATION: {
    exit: 2,
    summary: 'The job combines settings that would leak labels or cannot work together.',
    remedy: 'Sealed labels take lbfgs only. Private labels take no weights, and not every loss.',
  },
  MODE_NOT_APPROVED: {
    exit: 2,
    summary: 'The job came to a label mode that a party had not approved.',
    remedy: 'Name the label mode in the job, so that every party approves that one.',
  },
  HOLDER_NOT_APPROVED: {
    exit: 2,
    summary: 'The job came to another label holder than a party had approved.',
    remedy: 'The first party in the job whose dataset has labels holds them. Check which datasets have a label column.',
  },
  LABELS_DIFFER: {
    exit: 2,
    summary: "Under shared labels, the parties' labels or row weights differ for some of the common rows.",
    remedy: "Make them agree, or use one party's with --labels private or sealed.",
  },
  NO_COMMON_IDS: {
    exit: 2,
    summary: 'No ID is held by every party.',
    remedy: 'Check that all parties name the right ID column, and write IDs alike, leading zeros and case included.',
  },
  TOO_FEW_ROWS: {
    exit: 2,
    summary: 'The parties have too few rows in common to train on, or fewer than a party allows.',
    remedy: 'Check that all parties write their IDs alike, or bring more rows.',
  },
  NO_FEATURES: {
    exit: 2,
    summary: 'No party has a column left to train on.',
    remedy: 'Bring columns that vary, more rows, or a smaller --min-support.',
  },
  BLOCK_TOO_WIDE: {
    exit: 2,
    summary: 'A party has more features than a quarter of the rows, so training would give the labels away.',
    remedy: 'Narrow its block with --drop or a larger --min-support, bring more rows, or use shared labels.',
  },
  MODEL_MISMATCH: {
    exit: 2,
    summary: "The parties' model parts do not make up one model.",
    remedy: 'Use the parts that one job wrote, each at its own party.',
  },
  ID_NOT_SHARED: {
    exit: 2,
    http: 404,
    summary: 'Not every party holds this ID.',
    remedy: 'Only IDs that all parties hold can be scored.',
  },
  QUOTA_EXCEEDED: {
    exit: 1,
    http: 429,
    summary: 'A party refused to score more IDs.',
    remedy: 'Ask that party to raise its quota of predictions, or wait until the quota renews.',
  },
  PARTY_DIED: {
    exit: 1,
    summary: "A party's process ended in the middle of the run.",
    remedy: 'If the system ended it for lack of memory, use fewer rows or parties.',
  },
} satisfies ErrorEntries;
