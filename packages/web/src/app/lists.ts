import { h, type View } from '../markup/view.ts';
import type { Visit } from './page.ts';

const FORMAT = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

/** In the reader's own time zone, with the exact time on hovering. */
export const time = (iso: string): View => h('time', { datetime: iso, title: iso }, FORMAT.format(new Date(iso)));

export const empty = (title: string, ...advice: View[]): View =>
  h('div', { class: 'empty' }, h('strong', {}, title), h('p', {}, advice));

/** The query for the page of a list that the address names. */
export const pageQuery = ({ query }: Visit) => ({ cursor: query.get('cursor') ?? undefined });

export function pager({ query }: Visit, section: string, next?: string): View {
  return h(
    'div',
    { class: 'actions' },
    query.has('cursor') && h('a', { class: 'button', href: `#/${section}` }, 'Newest'),
    next && h('a', { class: 'button', href: `#/${section}?cursor=${next}` }, 'Older'),
  );
}
