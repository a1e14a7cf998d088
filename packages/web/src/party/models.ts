import type { ModelListing } from '@colonnade/protocol/api';
import { count } from '@colonnade/protocol/figures';
import type { PartyAnswers } from '../app/api.ts';
import { download } from '../app/download.ts';
import { Form } from '../app/form.ts';
import { linkTo, titleOf } from '../app/job-state.ts';
import { empty, pageQuery, pager, time } from '../app/lists.ts';
import { Live } from '../app/live.ts';
import type { Page } from '../app/page.ts';
import { h, type View } from '../markup/view.ts';
import { heading, pill } from '../parts/layout.ts';
import { table } from '../parts/table.ts';
import { renderReport } from '../review/report.ts';
import { partyReview, type Review } from '../review/review.ts';
import { reviewSections, subtitleOf } from '../review/sections.ts';
import { sourceCard } from './source.ts';

export const modelsPage: Page<PartyAnswers> = (visit) => {
  const live = Live.polled(visit, () => visit.api.call('GET /v1/models', { query: pageQuery(visit) }));
  return () => [
    heading('Models', 'Your part of each model that you helped to train.'),
    live.show(({ models, next }) =>
      models.length === 0
        ? empty('No models yet', 'One appears here when a job that you approved has succeeded.')
        : h('div', { class: 'card' }, modelsTable(models), pager(visit, 'models', next)),
    ),
  ];
};

function modelsTable(models: ModelListing[]): View {
  const usage = ({ predictions, labelHolder }: ModelListing) =>
    predictions
      ? `${count(predictions.today)} of ${count(predictions.perDay)}, for ${labelHolder}`
      : 'Yours to ask for';
  return table('records', 'Models', models, [
    {
      title: 'Model',
      cell: (model) => [linkTo('models', model), !model.converged && [' ', pill('Not converged', 'warn')]],
    },
    { title: 'Aliases', cell: ({ aliases }) => aliases?.join(', ') },
    { title: 'Dataset', cell: ({ dataset }) => dataset },
    { title: 'Trained', cell: ({ createdAt }) => time(createdAt) },
    { title: 'Predictions today', cell: usage },
    { title: 'Rows', kind: 'number', cell: ({ rows }) => count(rows) },
  ]);
}

export const modelPage: Page<PartyAnswers> = (visit) => {
  const { api, id, role, redraw } = visit;
  const load = async () => {
    const [model, source, status, weights, columns] = await Promise.all([
      api.call('GET /v1/models/:id', { id }),
      api.call('GET /v1/models/:id/source', { id }),
      api.call('GET /v1/status'),
      role === 'admin' ? api.call('GET /v1/models/:id/coefficients', { id }) : undefined,
      role === 'admin' ? api.call('GET /v1/models/:id/columns', { id }) : undefined,
    ]);
    const review = partyReview({
      ...model,
      job: model.id,
      party: status.name,
      lead: model.labelHolder,
      rows: model.counts,
    });
    return { review: { ...review, ...weights, ...columns, title: titleOf(model) }, source, aliases: model.aliases };
  };
  const live = Live.polled(visit, load, () => true);
  const saving = new Form(redraw, async () => live.value && save(live.value.review));
  return () =>
    live.show(({ review, source, aliases }) => [
      heading(review.title, subtitleOf(review), saving.draw(undefined, { title: 'Download the report' })),
      sourceCard(source, aliases),
      reviewSections(review),
    ]);
};

async function save(review: Review): Promise<void> {
  const styles = await (await fetch('report.css')).text();
  download('report.html', new Blob([await renderReport(review, styles)], { type: 'text/html' }));
}
