import type { PartyJob, PartyStatus } from '@colonnade/protocol/api';
import { grantText } from '@colonnade/protocol/conditions';
import { capitalised, count, counted, listed } from '@colonnade/protocol/figures';
import type { PartyAnswers } from '../app/api.ts';
import { causeNotice } from '../app/cause.ts';
import { deleteButton } from '../app/delete-job.ts';
import { download } from '../app/download.ts';
import { Form } from '../app/form.ts';
import { jobCauseNotice, linkTo, statePill, titleWithState } from '../app/job-state.ts';
import { empty, pageQuery, pager, time } from '../app/lists.ts';
import { Live } from '../app/live.ts';
import { addressOf, type Page } from '../app/page.ts';
import { h, type View } from '../markup/view.ts';
import { card, facts, heading, note, pill, warningsNotice } from '../parts/layout.ts';
import { table } from '../parts/table.ts';
import { actorText } from './audit.ts';
import { decisionButtons } from './decide.ts';
import { request } from './request.ts';

export const jobsPage: Page<PartyAnswers> = (visit) => {
  const { api } = visit;
  const live = Live.polled(visit, async () => {
    const [status, page, awaiting] = await Promise.all([
      api.call('GET /v1/status'),
      api.call('GET /v1/jobs', { query: pageQuery(visit) }),
      // Asked for by themselves, so that an old request is not lost behind newer jobs.
      api.call('GET /v1/jobs', { query: { state: 'awaiting-approval', limit: '500' } }),
    ]);
    // Oldest first, so that a new request does not move the one that is being read.
    const waiting = awaiting.jobs.filter(({ approval }) => approval === 'pending').reverse();
    const datasets = waiting.length > 0 ? (await api.call('GET /v1/datasets')).datasets : [];
    return { status, ...page, waiting, datasets };
  });
  return () => [
    heading('Jobs', 'No job uses your data without your consent.', live.value && connectionPill(live.value.status)),
    live.show(({ status, jobs, next, waiting, datasets }) => {
      const cards = waiting.map((job) =>
        h(
          'article',
          { class: 'card request', key: job.id },
          h('header', {}, h('h2', {}, linkTo('jobs', job)), pill('Needs your decision', 'warn')),
          request(job, datasets),
          decisionButtons(visit, job, () => live.refresh()),
        ),
      );
      return [
        status.cause && causeNotice('bad', 'Not connected to the coordinator', status.cause),
        h('div', { class: 'stack' }, cards.length > 0 ? cards : NOTHING_WAITING),
        jobs.length > 0 && card('All jobs', jobsTable(jobs), pager(visit, 'jobs', next)),
      ];
    }),
  ];
};

const NOTHING_WAITING = empty(
  'Nothing needs your decision',
  'A request to match IDs, train a model or score with one will appear here.',
);

const connectionPill = ({ connected }: PartyStatus) =>
  connected ? pill('Connected to the coordinator', 'good') : pill('Not connected', 'bad');

function jobsTable(jobs: PartyJob[]): View {
  return table('records', 'Jobs', jobs, [
    { title: 'Job', cell: (job) => linkTo('jobs', job) },
    { title: 'Kind', cell: ({ spec }) => capitalised(spec.kind) },
    { title: 'State', cell: ({ state }) => statePill(state) },
    { title: 'With', cell: ({ partners }) => partners.map(({ name }) => name).join(', ') },
    { title: 'Your decision', cell: decisionText },
    { title: 'Offered', cell: ({ createdAt }) => time(createdAt) },
  ]);
}

function decisionText({ approval, decision }: PartyJob): string {
  if (approval === 'pending') return 'None';
  return `${approval === 'approved' ? 'Approved' : 'Rejected'}${decision ? ` by ${actorText(decision.by)}` : ''}`;
}

export const jobPage: Page<PartyAnswers> = (visit) => {
  const { api, id } = visit;
  const live = Live.polled(visit, async () => {
    // The job comes first, so that its terms are never those of a newer dataset than the one shown.
    const job = await api.call('GET /v1/jobs/:id', { id });
    return { job, ...(await api.call('GET /v1/datasets')) };
  });
  const saver = (file: 'ids' | 'predictions') =>
    new Form(visit.redraw, async () =>
      download(`${file}.csv`, await (await api.open(`GET /v1/jobs/:id/${file}`, { id })).blob()),
    );
  const [ids, predictions] = [saver('ids'), saver('predictions')];
  const outcome = ({ spec, labelHolder, partners }: PartyJob) =>
    ({
      train: h('a', { class: 'button primary', href: addressOf('models', id) }, 'See the model'),
      align: visit.role === 'admin' && ids.draw(undefined, { title: 'Download the common IDs' }),
      predict:
        visit.role !== 'read' &&
        partners.every(({ name }) => name !== labelHolder) &&
        predictions.draw(undefined, { title: 'Download the predictions' }),
    })[spec.kind];
  return () =>
    live.show(({ job, datasets }) => [
      heading(titleWithState(job), `With ${listed(job.partners.map(({ name }) => name))}`, [
        deleteButton(visit, job, 'Your record of it goes, with its checkpoints and any file that it made.'),
        job.state === 'succeeded' && outcome(job),
      ]),
      jobCauseNotice(job),
      warningsNotice(job.warnings),
      job.approval !== 'pending' && card('Your decision', decisionFacts(job)),
      card(
        'The request',
        request(job, datasets),
        decisionButtons(visit, job, () => live.refresh()),
      ),
      note(`Job ${job.id}`),
    ]);
};

function decisionFacts(job: PartyJob): View {
  const { decision, grant, alignment, activity } = job;
  return facts({
    Decision: decisionText(job),
    When: decision && time(decision.at),
    Conditions: grant && capitalised(grantText(grant, job.spec.kind)),
    'Rows in common': alignment && count(alignment.rows),
    'Work so far': job.spec.kind === 'train' && activity && counted(activity.updates, 'update'),
  });
}
