// Kept apart from the schemas, so that the browser can use them without zod.
import type { JobState } from './control/job.ts';
import type { Algorithm, JobSpec } from './job-spec.ts';

export function algorithmOf(spec: Pick<JobSpec, 'algorithm' | 'labels'>): Algorithm {
  return spec.algorithm ?? (spec.labels === 'sealed' ? 'lbfgs' : 'asysqn-svrg');
}

export const hasEnded = (state: JobState): boolean =>
  state === 'succeeded' || state === 'failed' || state === 'cancelled';
