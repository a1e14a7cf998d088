import { toHtml } from '../markup/html.ts';
import { h } from '../markup/view.ts';
import { brand, commonHead } from '../parts/brand.ts';
import { heading } from '../parts/layout.ts';
import type { Review } from './review.ts';
import { reviewSections, subtitleOf } from './sections.ts';

/** One file with no script. Its policy admits the one style sheet, by its hash, and nothing from anywhere else. */
export async function renderReport(review: Review, styles: string): Promise<string> {
  const hash = new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(styles)));
  const policy = [
    "default-src 'none'",
    `style-src 'sha256-${btoa(String.fromCharCode(...hash))}'`,
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
  ];
  const head = [
    commonHead(`${review.title} · Colonnade`),
    h('meta', { 'http-equiv': 'Content-Security-Policy', content: policy.join('; ') }),
  ];
  const made = `${review.createdAt.slice(0, 16).replace('T', ' ')} UTC`;
  const body = h(
    'body',
    {},
    h('header', { class: 'top' }, brand('Model report'), h('time', { datetime: review.createdAt }, made)),
    h('main', {}, heading(review.title, subtitleOf(review)), reviewSections(review)),
  );
  return `<!doctype html><html lang="en"><head>${toHtml(head)}<style>${styles}</style></head>${toHtml(body)}</html>\n`;
}
