import { flatten, type Tag, textOf, type View } from './view.ts';

const EMPTY = new Set(['meta', 'link', 'input', 'wbr']);

const escaped = (text: string) => text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);

export function toHtml(view: View): string {
  return flatten(view)
    .map((node) => (typeof node === 'string' ? escaped(node) : tagHtml(node)))
    .join('');
}

function tagHtml({ name, attributes, children }: Tag): string {
  const pairs = Object.entries(attributes).map(([attribute, value]) => {
    const text = textOf(value);
    return text === undefined ? '' : ` ${attribute}="${escaped(text)}"`;
  });
  return `<${name}${pairs.join('')}>${EMPTY.has(name) ? '' : `${toHtml(children)}</${name}>`}`;
}
