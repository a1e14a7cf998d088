import type { JobListing, Party } from '@colonnade/protocol/api';
import { capitalised } from '@colonnade/protocol/figures';
import type { CoordinatorAnswers } from '../app/api.ts';
import { linkTo, statePill } from '../app/job-state.ts';
import { empty, pageQuery, pager, time } from '../app/lists.ts';
import { Live } from '../app/live.ts';
import type { Page } from '../app/page.ts';
import { h, type View } from '../markup/view.ts';
import { card, code, heading, note, pill } from '../parts/layout.ts';
import { table } from '../parts/table.ts';

export const overviewPage: Page<CoordinatorAnswers> = (visit) => {
  const { api, role } = visit;
  const live = Live.polled(visit, () =>
    Promise.all([api.call('GET /v1/parties'), api.call('GET /v1/jobs', { query: pageQuery(visit) })]),
  );
  return () => [
    heading(
      'Overview',
      'The coordinator connects the parties, and can read none of their data.',
      role !== 'read' && h('a', { class: 'button primary', href: '#/new' }, 'New job'),
    ),
    live.show(([{ parties }, { jobs, next }]) => [
      partiesCard(parties),
      card('Jobs', jobsTable(jobs), pager(visit, 'jobs', next)),
    ]),
  ];
};

export function presencePill({ state, connected }: Party): View {
  if (state === 'admitted') return connected ? pill('Connected', 'good') : pill('Not connected', 'bad');
  return state === 'invited' ? pill('Invited', 'warn') : pill('Revoked', 'plain');
}

export const INVITE_ADVICE = ['Invite each organisation with ', code('colonnade coordinator invite'), '.'];

function partiesCard(parties: Party[]): View {
  if (parties.length === 0) return card('Parties', empty('No parties yet', INVITE_ADVICE));
  const connected = parties.filter((party) => party.connected).length;
  return card(
    { title: 'Parties', aside: note(`${connected} of ${parties.length} connected`) },
    table('records', 'Parties', parties, [
      { title: 'Party', cell: ({ name }) => name },
      { title: 'Status', cell: presencePill },
      { title: 'Key fingerprint', cell: ({ fingerprint }) => fingerprint && code(fingerprint) },
    ]),
  );
}

function jobsTable(jobs: JobListing[]): View {
  if (jobs.length === 0)
    return empty(
      'No jobs yet',
      'A job matches the IDs of two or more parties, trains a model on their columns, or scores with one.',
    );
  return table('records', 'Jobs', jobs, [
    { title: 'Job', cell: (job) => linkTo('jobs', job) },
    { title: 'Kind', cell: ({ spec }) => capitalised(spec.kind) },
    { title: 'State', cell: ({ state }) => statePill(state) },
    { title: 'Parties', cell: ({ parties }) => parties.map(({ name }) => name).join(', ') },
    { title: 'Submitted', cell: ({ createdAt }) => time(createdAt) },
    { title: 'Objective', kind: 'number', cell: ({ objective }) => objective?.toPrecision(6) },
  ]);
}
