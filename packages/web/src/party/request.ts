import type { Dataset, PartyJob } from '@colonnade/protocol/api';
import { counted, listed } from '@colonnade/protocol/figures';
import { time } from '../app/lists.ts';
import { addressOf } from '../app/page.ts';
import { h, type View } from '../markup/view.ts';
import { code, columns, facts, folded, list, note, notice, pill, warningsNotice } from '../parts/layout.ts';
import { someNames } from '../parts/long-list.ts';
import { disclosureView } from '../review/disclosure.ts';
import { jobSettings, settingsFacts } from '../review/settings.ts';
import { flipsFacts } from './flips.ts';

const AFTERWARDS =
  'The party with the outcome can ask for predictions, up to a daily limit that each partner sets. The partners then ' +
  'learn which IDs it asks about, and it learns their joint scores and whether all partners hold them.';

/** What a job asks of this party, for someone who need not know how training works. */
export function request(job: PartyJob, datasets: Dataset[]): View {
  const { partners, submittedBy, createdAt, disclosure, spec, lapse, flags = [], uncovered } = job;
  const self = Object.keys(spec.parties).find((party) => !partners.some(({ name }) => name === party));
  const dataset = datasets.find(({ name }) => name === job.dataset);
  const trains = spec.kind === 'train';
  const names = listed(partners.map(({ name }) => name));
  return [
    lapse && notice('warn', 'Your approval has lapsed', h('p', {}, lapse.reason)),
    warningsNotice(flags),
    h(
      'p',
      { class: 'lead' },
      `You ${job.state === 'awaiting-approval' ? 'are' : 'were'} asked to `,
      {
        train: `train a model together with ${names}, on the people or accounts that you all know. Your table stays on your own server, and each party keeps its own part of the model.`,
        align: `find out with ${names} which people or accounts you all know. Only your IDs are read, and each party gets the list of those that all hold.`,
        predict: [
          `score, with ${names}, all the people or accounts that you all know, using `,
          job.model ? h('a', { href: addressOf('models', job.model) }, 'this model') : 'a model that is not yet known',
          '. Your table stays on your own server, and only the party with the outcome gets the scores.',
        ],
      }[spec.kind],
    ),
    note('Offered ', time(createdAt), submittedBy && `. The coordinator says that “${submittedBy}” submitted it.`),
    columns(
      h('div', { class: 'stack' }, h('h3', {}, 'Your data'), dataset ? dataFacts(dataset, trains) : missing(job)),
      h('div', { class: 'stack' }, h('h3', {}, 'Your partners'), partnersFacts(job)),
    ),
    h('h3', {}, 'Who would learn what'),
    disclosureView(disclosure, self),
    trains && h('p', {}, h('strong', {}, 'After training. '), AFTERWARDS),
    uncovered && folded('Why no standing rule covers it', list(uncovered)),
    folded('Technical settings', settingsFacts(jobSettings(spec))),
  ];
}

const missing = ({ dataset }: PartyJob) => h('p', {}, `You have no dataset named “${dataset}”.`);

function dataFacts(dataset: Dataset, trains: boolean): View {
  const { name, rows, table } = dataset;
  const named = (role: string) => table.columns.filter((column) => column.role === role).map((column) => column.name);
  const used = named('feature');
  const key = named('id').join(', ');
  const link = [h('a', { href: addressOf('datasets', name) }, name), `, ${counted(rows, 'row')}`];
  if (!trains) return facts({ Dataset: link, 'Rows matched by': key }, 'rows');
  return facts(
    {
      Dataset: link,
      'Columns used': used.length > 0 ? someNames(used, 8) : counted(table.features, 'column'),
      'Rows matched by': key,
      'Your outcome column': named('label').at(0) ?? 'None: a partner must have it',
      'Your offset column': named('offset').at(0),
      'Your exposure column': named('exposure').at(0),
      ...flipsFacts(dataset),
    },
    'rows',
  );
}

function partnersFacts({ partners }: PartyJob): View {
  const key = (fingerprint?: string) =>
    fingerprint
      ? [pill('Trusted', 'good'), h('div', { class: 'note' }, code(fingerprint))]
      : pill('Not trusted', 'bad');
  return facts(Object.fromEntries(partners.map(({ name, fingerprint }) => [name, key(fingerprint)])), 'rows');
}
