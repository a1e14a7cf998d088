import type { AuditEntry } from '@colonnade/protocol/api';
import { capitalised } from '@colonnade/protocol/figures';
import type { PartyAnswers } from '../app/api.ts';
import { empty, pageQuery, pager, time } from '../app/lists.ts';
import { Live } from '../app/live.ts';
import { addressOf, type Page } from '../app/page.ts';
import { h, type View } from '../markup/view.ts';
import { code, facts, folded, heading } from '../parts/layout.ts';
import { table } from '../parts/table.ts';
import { settingTitle } from '../review/settings.ts';

export const auditPage: Page<PartyAnswers> = (visit) => {
  const live = Live.polled(visit, () => visit.api.call('GET /v1/audit', { query: pageQuery(visit) }));
  return () => [
    heading('Audit log', 'Who did what at this party, newest first.'),
    live.show(({ entries, next }) =>
      entries.length === 0
        ? empty('Nothing has happened yet', 'Every decision, and every use of your data, is recorded here.')
        : h('div', { class: 'card' }, entriesTable(entries), pager(visit, 'audit', next)),
    ),
  ];
};

export function actorText(actor: string): string {
  const [kind, name] = actor.split(':');
  if (!name) return `the ${kind.replace('-', ' ')}`;
  return kind === 'policy' ? `the rule “${name}”` : kind === 'party' ? `your partner ${name}` : name;
}

function entriesTable(entries: AuditEntry[]): View {
  return table('records', 'Audit log', entries, [
    { title: 'What', cell: ({ action }) => capitalised(action.replace(/[.-]/g, ' ')) },
    { title: 'Subject', cell: subject },
    { title: 'By', cell: ({ actor }) => actorText(actor) },
    { title: 'When', cell: ({ at }) => time(at) },
    { title: 'Details', kind: 'chart', cell: details },
  ]);
}

function subject({ action, subject }: AuditEntry): View {
  if (!action.startsWith('job.')) return subject;
  return h('a', { href: addressOf('jobs', subject), title: subject }, `Job ${subject.slice(0, 8)}`);
}

function details({ number, details }: AuditEntry): View {
  const pairs = Object.entries(details).map(([name, value]) => [
    settingTitle(name),
    typeof value === 'object' ? code(JSON.stringify(value)) : String(value),
  ]);
  return pairs.length > 0 && h('div', { key: number }, folded('Show', facts(Object.fromEntries(pairs))));
}
