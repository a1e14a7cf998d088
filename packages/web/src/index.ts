import { readFile } from 'node:fs/promises';
import { toHtml } from './markup/html.ts';
import { h } from './markup/view.ts';
import { commonHead } from './parts/brand.ts';
import { renderReport } from './review/report.ts';
import type { Review } from './review/review.ts';

export { partyReview } from './review/review.ts';
export type { Review };

const built = (name: string) => readFile(new URL(`${BUILT_FILES}web/${name}`, import.meta.url), 'utf8');

/** The text of report.html. */
export async function reportHtml(review: Review): Promise<string> {
  return renderReport(review, await built('report.css'));
}

/** The static files of a service's pages, by path. They hold no data: the script asks the API for it, with a token. */
export async function pagesOf(service: 'coordinator' | 'party') {
  const head = h(
    'head',
    {},
    commonHead('Colonnade'),
    h('link', { rel: 'stylesheet', href: 'app.css' }),
    h('script', { type: 'module', src: 'app.js' }),
  );
  const body = h('body', {}, h('div', { id: 'app' }), h('noscript', {}, 'This page needs JavaScript.'));
  const file = (type: string, body: string) => ({ type: `text/${type}; charset=utf-8`, body });
  return {
    '/': file('html', `<!doctype html>${toHtml(h('html', { lang: 'en' }, head, body))}`),
    '/app.js': file('javascript', await built(`${service}.js`)),
    '/app.css': file('css', await built('app.css')),
    '/report.css': file('css', await built('report.css')),
  };
}
