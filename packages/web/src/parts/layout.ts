import { type Attributes, h, type View } from '../markup/view.ts';

export type Tone = 'good' | 'warn' | 'bad' | 'busy' | 'main' | 'plain';

export const note = (...text: View[]): View => h('p', { class: 'note' }, text);

export const code = (text: string): View => h('code', {}, text);

export const pill = (text: string, tone: Tone): View => h('span', { class: `pill ${tone}` }, text);

export const list = (items: View[]): View =>
  h(
    'ul',
    {},
    items.map((item) => h('li', {}, item)),
  );

/** Side by side where there is room. */
export const columns = (...children: View[]): View => h('div', { class: 'columns' }, children);

export function heading(title: View, subtitle?: View, actions?: View): View {
  return h(
    'header',
    { class: 'heading' },
    h('div', {}, h('h1', { tabindex: -1 }, title), subtitle && h('p', {}, subtitle)),
    h('div', { class: 'actions' }, actions),
  );
}

export function card(title: string | { title: View; aside: View }, ...body: View[]): View {
  const head = typeof title === 'string' ? { title, aside: undefined } : title;
  return h('section', { class: 'card' }, h('header', {}, h('h2', {}, head.title), head.aside), body);
}

export function notice(tone: Tone, title: View, ...body: View[]): View {
  const attributes: Attributes = { class: `notice ${tone}`, role: tone === 'bad' ? 'alert' : 'status' };
  return h('div', attributes, h('strong', {}, title), body);
}

export const warningsNotice = (warnings: string[]): View =>
  warnings.length > 0 && notice('warn', 'Worth a look', list(warnings));

export const folded = (summary: string, ...body: View[]): View => h('details', {}, h('summary', {}, summary), body);

/** Names and values. One with no value is left out. */
export function facts(all: Record<string, View>, look: 'grid' | 'rows' = 'grid'): View {
  const pairs = Object.entries(all).map(
    ([name, value]) => value && h('div', {}, h('dt', {}, name), h('dd', {}, value)),
  );
  return h('dl', { class: look === 'rows' ? 'facts rows' : 'facts' }, pairs);
}

export interface Stat {
  title: string;
  value: string;
  detail?: View;
}

/** A row of large figures. */
export function stats(all: (Stat | undefined | false)[]): View {
  const tile = ({ title, value, detail }: Stat) =>
    h('div', {}, h('dt', {}, title), h('dd', {}, h('strong', {}, value), h('span', {}, detail)));
  return h(
    'dl',
    { class: 'stats' },
    all.map((stat) => stat && tile(stat)),
  );
}
