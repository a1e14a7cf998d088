import { expect, test } from 'vitest';
import { toHtml } from './html.ts';
import { h } from './view.ts';

test('text and attributes cannot become markup', () => {
  const hostile = '"><script>&lt;';
  const safe = '&#34;&#62;&#60;script&#62;&#38;lt;';
  expect(toHtml(h('p', { title: hostile }, hostile))).toBe(`<p title="${safe}">${safe}</p>`);
});

test('leaves out what is absent, and every listener', () => {
  const input = h('input', { required: true, disabled: false, min: 0, onclick: () => {}, name: undefined });
  expect(toHtml([false, [undefined, input], 'end'])).toBe('<input required="" min="0">end');
});
