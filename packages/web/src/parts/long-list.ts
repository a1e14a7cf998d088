// A model may have thousands of columns, and a name any length or direction.
import { count } from '@colonnade/protocol/figures';
import { h, type View } from '../markup/view.ts';
import { folded, note } from './layout.ts';

const LONGEST_NAME = 200;

/** A name from someone's table. It is isolated, since Arabic or Hebrew would reorder the figures beside it. */
export const nameView = (name: string): View =>
  h('bdi', {}, name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME)}…` : name);

export const someNames = (names: string[], most = 6): View => [
  names.slice(0, most).map((name, place) => [place > 0 && ', ', nameView(name)]),
  names.length > most && ` and ${count(names.length - most)} more`,
];

interface Limits {
  /** How many are shown at once. */
  first?: number;
  /** How many are on the page at all. */
  most?: number;
  /** What holds the rest. */
  source: string;
}

/** Draws the first items, folds the next away, and says where to find any others. */
export function longList<Item>(all: Item[], { first = 30, most = 500, source }: Limits, draw: (some: Item[]) => View) {
  const next = all.slice(first, most);
  return [
    draw(all.slice(0, first)),
    next.length > 0 && folded(`The next ${count(next.length)}`, draw(next)),
    all.length > most && note(`These are the first ${count(most)} of ${count(all.length)}. ${source} has them all.`),
  ];
}
