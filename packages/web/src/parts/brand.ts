import { toHtml } from '../markup/html.ts';
import { h, type View } from '../markup/view.ts';

/** Three columns under one roof. */
const MARK = h(
  'svg',
  { xmlns: 'http://www.w3.org/2000/svg', viewBox: '0 0 32 32', 'aria-hidden': 'true' },
  h('rect', { width: 32, height: 32, rx: 8, fill: '#3b4fc4' }),
  h('path', { d: 'M6 12 16 6l10 6zM8 14h3v9H8zm6.5 0h3v9h-3zm6.5 0h3v9h-3zM6 24.5h20V26H6z', fill: '#fff' }),
);

export const brand = (place: string): View =>
  h('div', { class: 'brand' }, MARK, h('strong', {}, 'Colonnade'), h('span', {}, place));

/** What the head of every page holds. */
export const commonHead = (title: string): View => [
  h('meta', { charset: 'utf-8' }),
  h('meta', { name: 'viewport', content: 'width=device-width, initial-scale=1' }),
  h('meta', { name: 'color-scheme', content: 'light dark' }),
  h('title', {}, title),
  h('link', { rel: 'icon', href: `data:image/svg+xml,${encodeURIComponent(toHtml(MARK))}` }),
];
