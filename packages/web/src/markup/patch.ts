import { type Attributes, flatten, type Tag, textOf, type View } from './view.ts';

const SVG = 'http://www.w3.org/2000/svg';

const drawn = new WeakMap<Node, Tag>();

/** Makes the children of `parent` show `view`. It changes only what differs, so focus and typing outlive an update. */
export function patch(parent: Element, view: View): void {
  const wanted = flatten(view);
  const nodes = [...parent.childNodes];
  for (const extra of nodes.slice(wanted.length)) extra.remove();
  for (const [place, want] of wanted.entries()) {
    const old = nodes.at(place);
    const node = typeof want === 'string' ? textNode(old, want) : element(parent, old, want);
    if (!old) parent.append(node);
    else if (node !== old) old.replaceWith(node);
  }
}

function textNode(old: Node | undefined, text: string): Node {
  if (!(old instanceof Text)) return new Text(text);
  if (old.data !== text) old.data = text;
  return old;
}

function element(parent: Element, old: Node | undefined, tag: Tag): Element {
  const before = old && drawn.get(old);
  const kept = old instanceof Element && before?.name === tag.name && before.attributes.key === tag.attributes.key;
  const node = kept ? old : create(parent, tag.name);
  setAttributes(node, kept ? before.attributes : {}, tag.attributes);
  patch(node, tag.children);
  drawn.set(node, tag);
  return node;
}

function create(parent: Element, name: string): Element {
  const drawing = name === 'svg' || parent.namespaceURI === SVG;
  return drawing ? document.createElementNS(SVG, name) : document.createElement(name);
}

function setAttributes(node: Element, before: Attributes, after: Attributes): void {
  for (const name of Object.keys({ ...before, ...after })) {
    const value = after[name];
    if (value === before[name] || name === 'key') continue;
    const text = textOf(value);
    if (name.startsWith('on')) Reflect.set(node, name, value ?? null);
    else if (text === undefined) node.removeAttribute(name);
    else node.setAttribute(name, text);
  }
}
