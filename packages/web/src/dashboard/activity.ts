import type { Job, JobParty } from '@colonnade/protocol';
import { capitalised, count, percent, size } from '@colonnade/protocol/figures';
import { hasEnded } from '@colonnade/protocol/job-rules';
import { bar } from '../charts/bar.ts';
import { h, type View } from '../markup/view.ts';
import { card, note, pill } from '../parts/layout.ts';
import { table } from '../parts/table.ts';

type Work = Pick<JobParty, 'updates' | 'busy'>;

/** Fewer updates than this say nothing about speed. */
const ENOUGH_UPDATES = 20;

/**
 * Where parties do not wait for each other, a slow one makes far fewer updates than the others. Where they do, it is
 * at work most of the time while they are idle.
 */
export function isStraggler(party: Work, all: Work[]): boolean {
  const others = all.filter((other) => other !== party);
  const typical = others.map(({ updates }) => updates).sort((a, b) => a - b)[Math.floor(others.length / 2)];
  if (typical >= ENOUGH_UPDATES && party.updates < 0.6 * typical) return true;
  const keepsStep = others.every(({ updates }) => Math.abs(updates - party.updates) <= 1);
  return keepsStep && party.updates > 1 && party.busy > 0.5 && others.every(({ busy }) => busy < party.busy / 2);
}

export function activityCard(job: Job): View {
  const { parties, lead, labels } = job;
  const most = Math.max(...parties.map(({ updates }) => updates));
  const slow = parties.filter((party) => isStraggler(party, parties));
  const meter = (party: JobParty, text: string, fraction: number) =>
    h('div', { class: 'meter' }, h('span', {}, text), bar(fraction, slow.includes(party) ? 'warn' : 'main'));
  const role = ({ name }: JobParty) =>
    name === lead && labels !== 'shared' && h('span', { class: 'note role' }, 'has the labels');
  return card(
    'Parties',
    table('records', 'Parties of the job', parties, [
      { title: 'Party', cell: (party) => [party.name, ' ', role(party)] },
      { title: 'Dataset', cell: ({ dataset }) => dataset },
      {
        title: 'Status',
        cell: (party) => h('span', {}, statusPill(job, party), ' ', slow.includes(party) && pill('Straggler', 'warn')),
      },
      most > 0 && { title: 'Updates', cell: (party) => meter(party, count(party.updates), party.updates / most) },
      most > 0 && { title: 'Busy', cell: (party) => meter(party, percent(party.busy), party.busy) },
      job.attempt > 0 && { title: 'Sent', kind: 'number', cell: ({ bytes }) => size(bytes) },
    ]),
    most > 0 &&
      note(
        'An update is one step that a party takes on its own weights. Busy is the share of the time spent computing.',
      ),
  );
}

function statusPill({ state, cause, spec }: Job, { name, approval, connected, phase }: JobParty): View {
  if (state === 'succeeded') return pill('Done', 'good');
  if (approval === 'rejected') return pill('Rejected', 'bad');
  if (hasEnded(state)) return cause?.party === name ? pill('Failed', 'bad') : pill('Stopped', 'plain');
  if (!connected) return pill('Not connected', 'bad');
  if (approval === 'pending') return pill('Deciding', 'warn');
  if (state !== 'aligning' && state !== 'training') return pill('Approved', 'good');
  if (phase === 'evaluating' && spec.kind === 'predict') return pill('Scoring', 'busy');
  return pill(phase === 'aligning' ? 'Matching IDs' : capitalised(phase ?? 'starting'), 'busy');
}
