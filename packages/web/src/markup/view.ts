type Attribute = string | number | boolean | undefined | ((event: Event) => void);

/** A function is a listener, such as `onclick`. An element whose `key` changes is made afresh. */
export type Attributes = Record<string, Attribute>;

export interface Tag {
  name: string;
  attributes: Attributes;
  children: (Tag | string)[];
}

/** What a page is made of. A string is only ever text: nothing here can hold markup. */
export type View = Tag | string | false | undefined | readonly View[];

export function h(name: string, attributes: Attributes = {}, ...children: View[]): Tag {
  return { name, attributes, children: flatten(children) };
}

/** What is absent keeps its place as empty text, so that its coming and going leaves its neighbours alone. */
export function flatten(view: View): (Tag | string)[] {
  if (!view) return [''];
  return typeof view === 'string' || 'name' in view ? [view] : view.flatMap(flatten);
}

/** An attribute's text, or nothing where it is to be left out. */
export function textOf(value: Attribute): string | undefined {
  if (value === true) return '';
  return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
}
