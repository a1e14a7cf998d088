import type { JobSpec } from '@colonnade/protocol';
import type { Plan } from './algorithms/algorithm.ts';

/** What the checkpoints do, with every default filled in. All parties work it out alike. */
export interface Settings extends Omit<Plan, 'search'> {
  /** How many recent epochs the checkpoint search spans. With 0, an epoch's end is taken as it is. */
  searchMemory: number;
  tol: number;
  /** Whether there is an l1 penalty, and whether there is an l2 penalty to bound the gap by. */
  sparse: boolean;
  bounded: boolean;
}

const SEARCH_MEMORY = 30;
/** The label holder keeps a vector of scores for each epoch in the search, up to this many values but at least five. */
const SEARCH_VALUES = 1e7;

export function settingsFor(spec: JobSpec, { search, adaptStep, maxEpochs }: Plan, scores: number): Settings {
  const span = Math.max(5, Math.min(SEARCH_MEMORY, Math.floor(SEARCH_VALUES / scores)));
  const searchMemory = { span, line: 1, none: 0 }[search];
  return {
    searchMemory,
    adaptStep,
    maxEpochs: spec.maxEpochs ?? maxEpochs,
    tol: spec.tol,
    sparse: spec.l1 > 0,
    bounded: spec.l2 > 0,
  };
}
