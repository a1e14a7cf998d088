import type { Disclosure, Evaluations, JobSpec, Summary } from '@colonnade/protocol';
import type { Review } from './review.ts';
import { jobSettings } from './settings.ts';

/** One party's outcome of a job. */
interface Outcome extends Omit<Review, 'title' | 'settings' | 'federation' | 'quality'> {
  job: string;
  party: string;
  lead: string;
  spec: JobSpec;
  disclosure: Disclosure;
  summary?: Summary;
  evaluation?: Evaluations;
}

export function partyReview({ job, party, lead, spec, disclosure, summary, evaluation, ...own }: Outcome): Review {
  return {
    ...own,
    title: spec.name || `${party}'s part of a joint model`,
    settings: jobSettings({ ...spec, labels: disclosure.labels }),
    federation: { job, party, parties: Object.keys(spec.parties), lead, disclosure },
    quality: summary && evaluation && { metrics: summary.metrics, alone: summary.alone, evaluation },
  };
}
