import type { TableDescription } from '@colonnade/protocol';
import type { Dataset } from '@colonnade/protocol/api';
import { COLUMN_ROLES } from '@colonnade/protocol/column-roles';
import { capitalised, count, size } from '@colonnade/protocol/figures';
import type { PartyAnswers } from '../app/api.ts';
import { empty, time } from '../app/lists.ts';
import { Live } from '../app/live.ts';
import { addressOf, type Page } from '../app/page.ts';
import { h, type View } from '../markup/view.ts';
import { card, code, facts, heading, note, pill, stats, warningsNotice } from '../parts/layout.ts';
import { longList } from '../parts/long-list.ts';
import { table } from '../parts/table.ts';
import { flipsFacts } from './flips.ts';

type ColumnDescription = TableDescription['columns'][number];

const COLUMN_LIMITS = { first: 50, most: 1000, source: 'The REST API' };

const FORMATS = {
  csv: 'CSV',
  libsvm: 'LIBSVM',
  parquet: 'Parquet',
  arrow: 'Arrow stream',
  xlsx: 'Excel',
  memory: 'Arrays',
  jsonl: 'JSON Lines',
  postgres: 'PostgreSQL',
  mysql: 'MySQL',
};
const SEPARATORS: Record<string, string> = { ',': 'Comma', ';': 'Semicolon', '\t': 'Tab', ' ': 'Space' };
const DATE_ORDERS = { dmy: 'Day, month, year', mdy: 'Month, day, year', ymd: 'Year, month, day' };

function roleView(role: ColumnDescription['role']): View {
  if (role === 'feature') return 'Feature';
  return role === 'ignored' ? pill('Not used', 'plain') : pill(COLUMN_ROLES[role].title, 'main');
}

export const datasetsPage: Page<PartyAnswers> = (visit) => {
  const live = Live.polled(visit, () => visit.api.call('GET /v1/datasets'));
  return () => [
    heading('Datasets', 'The tables that a job can ask to use. They stay on this server.'),
    live.show(({ datasets }) =>
      datasets.length === 0
        ? empty('No datasets yet', 'Your administrator adds one with ', code('colonnade party add'), '.')
        : h('div', { class: 'card' }, datasetsTable(datasets)),
    ),
  ];
};

function datasetsTable(datasets: Dataset[]): View {
  return table('records', 'Datasets', datasets, [
    {
      title: 'Dataset',
      cell: ({ name, table }) => [
        h('a', { href: addressOf('datasets', name) }, name),
        table.warnings.length > 0 && [' ', pill('Has warnings', 'warn')],
      ],
    },
    { title: 'Label', cell: ({ table }) => table.columns.find(({ role }) => role === 'label')?.name ?? 'None' },
    { title: 'Added', cell: ({ addedAt }) => time(addedAt) },
    { title: 'Rows', kind: 'number', cell: ({ rows }) => count(rows) },
    { title: 'Features', kind: 'number', cell: ({ table }) => count(table.features) },
    { title: 'Size', kind: 'number', cell: ({ bytes }) => size(bytes) },
  ]);
}

export const datasetPage: Page<PartyAnswers> = (visit) => {
  const live = Live.polled(visit, () => visit.api.call('GET /v1/datasets/:name', { id: visit.id }));
  return () =>
    live.show((dataset) => {
      const { name, addedAt, rows, bytes, table } = dataset;
      return [
        heading(name, ['Added ', time(addedAt)]),
        warningsNotice(table.warnings),
        stats([
          { title: 'Rows', value: count(rows) },
          { title: 'Features', value: count(table.features) },
          { title: 'Size', value: size(bytes) },
        ]),
        dataset.epsilonAccount && card('Label differential privacy', facts(flipsFacts(dataset), 'rows')),
        card('How it was read', readingFacts(dataset)),
        binningCard(dataset),
        table.columns.length > 0 && card('Columns', longList(table.columns, COLUMN_LIMITS, columnsTable)),
      ];
    });
};

function readingFacts({ table, sha256 }: Dataset): View {
  const { format, gzip, encoding, separator, sheet, headerLine, decimal, dateOrder, label, sparse } = table;
  const packing = table.zip ? 'zip' : table.zstd ? 'zstd' : gzip && 'gzip';
  return facts({
    Format: `${FORMATS[format]}${packing ? `, compressed with ${packing}` : ''}`,
    Parts: table.parts !== undefined && count(table.parts),
    Encoding: encoding,
    Separator:
      separator && (SEPARATORS[separator] ?? (separator < ' ' ? `Character ${separator.charCodeAt(0)}` : separator)),
    Sheet: sheet,
    'Column names': !!headerLine && `On line ${headerLine}`,
    'Decimal mark': decimal && capitalised(decimal),
    Dates: dateOrder && DATE_ORDERS[dateOrder],
    Indices: sparse && `${sparse.firstIndex} to ${sparse.lastIndex}, with ${count(sparse.entries)} entries`,
    'Default loss': label?.loss,
    Classes: label?.classes?.join(', '),
    'Positive class': label?.classes?.length === 2 && label.classes[1],
    'SHA-256': code(sha256),
  });
}

/** What the dataset says of bins, as it was given. Other edges are chosen in each job. */
function binningCard({ options: { edges = [], linear = [] } }: Dataset): View {
  const rows = [
    ...edges.map((given) => {
      const at = given.lastIndexOf('=');
      return { column: given.slice(0, at), cut: `At ${given.slice(at + 1).replaceAll(':', ', ')}` };
    }),
    ...linear.map((column) => ({ column, cut: 'Never: it stays linear' })),
  ];
  if (rows.length === 0) return undefined;
  return card(
    'Bins',
    table('records', 'Bins', rows, [
      { title: 'Column', cell: ({ column }) => column },
      { title: 'Cut', cell: ({ cut }) => cut },
    ]),
    note('Any other number or date column is cut only in a job that asks for bins.'),
  );
}

function columnsTable(columns: ColumnDescription[]): View {
  const figure = (value?: number) => value !== undefined && count(value);
  return table('records', 'Columns', columns, [
    { title: 'Column', cell: ({ name }) => name },
    { title: 'Used as', cell: ({ role }) => roleView(role) },
    { title: 'Read as', cell: ({ kind }) => kind && capitalised(kind) },
    { title: 'Values', cell: valuesText },
    { title: 'Missing', kind: 'number', cell: ({ missing }) => figure(missing) },
    { title: 'Features', kind: 'number', cell: ({ features }) => figure(features) },
  ]);
}

function valuesText({ min, max, distinct }: ColumnDescription): string | undefined {
  if (min !== undefined) return `${min} to ${max}`;
  return distinct === undefined ? undefined : `${count(distinct)} different`;
}
