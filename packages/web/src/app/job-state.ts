import type { Explanation, JobSpec, JobState } from '@colonnade/protocol';
import { h, type View } from '../markup/view.ts';
import { pill, type Tone } from '../parts/layout.ts';
import { causeNotice } from './cause.ts';
import { addressOf } from './page.ts';

interface Named {
  id: string;
  spec: JobSpec;
}

const STATES: Record<JobState, [title: string, tone: Tone]> = {
  'awaiting-approval': ['Awaiting approval', 'warn'],
  queued: ['Queued', 'plain'],
  aligning: ['Matching IDs', 'busy'],
  training: ['Training', 'busy'],
  interrupted: ['Interrupted', 'warn'],
  succeeded: ['Succeeded', 'good'],
  failed: ['Failed', 'bad'],
  cancelled: ['Cancelled', 'plain'],
};

export const statePill = (state: JobState): View => pill(...STATES[state]);

export const titleOf = ({ id, spec }: Named): string => spec.name?.trim() || `Job ${id.slice(0, 8)}`;

export const linkTo = (section: 'jobs' | 'models', job: Named): View =>
  h('a', { href: addressOf(section, job.id) }, titleOf(job));

/** A job's title with its state, which a screen reader announces as it changes. */
export const titleWithState = (job: Named & { state: JobState }): View => [
  titleOf(job),
  h('span', { role: 'status' }, statePill(job.state)),
];

export function jobCauseNotice({ state, cause }: { state: JobState; cause?: Explanation }, more?: View): View {
  const title = { interrupted: 'The job is interrupted', cancelled: 'The job was cancelled', failed: 'The job failed' };
  if (!cause || !(state === 'interrupted' || state === 'cancelled' || state === 'failed')) return undefined;
  return causeNotice(STATES[state][1], title[state], cause, more);
}
