import { h, type View } from '../markup/view.ts';

const ROW = 40;
const BOX_HEIGHT = 28;
/** The share of each column that the gap after a box takes. */
const GAP = 0.34;
/** The letters that fit across the whole drawing on a phone. */
const LETTERS = 42;

/** Each party's steps from the root, and its row: leaves get one each, and a parent sits amid its children. */
function layOut(parents: readonly number[], root: number): { depth: number; row: number }[] {
  const places = parents.map(() => ({ depth: 0, row: 0 }));
  let leaves = 0;
  const visit = (party: number, depth: number): number => {
    const children = [...parents.keys()].filter((child) => child !== root && parents[child] === party);
    const rows = children.map((child) => visit(child, depth + 1));
    const row = rows.length > 0 ? (rows[0] + rows[rows.length - 1]) / 2 : leaves++;
    places[party] = { depth, row };
    return row;
  };
  visit(root, 0);
  return places;
}

/** A tree from its leaves on the left to its root on the right. `relation` words an edge, for a screen reader. */
export function tree(names: string[], parents: readonly number[], root: number, relation: string): View {
  const places = layOut(parents, root);
  const columns = Math.max(...places.map(({ depth }) => depth)) + 1;
  const height = ROW * (Math.max(...places.map(({ row }) => row)) + 1);
  const pitch = 100 / (columns - GAP);
  const width = pitch * (1 - GAP);
  const boxes = places.map(({ depth, row }) => ({ x: (columns - 1 - depth) * pitch, y: ROW * (row + 0.5) }));
  const branches = [...parents.keys()].filter((party) => party !== root);

  const edges = branches.map((party) => {
    const [from, to] = [boxes[party], boxes[parents[party]]];
    const bend = from.x + (width + pitch) / 2 - 1;
    return h('path', { d: `M${from.x + width},${from.y} C${bend},${from.y} ${bend},${to.y} ${to.x - 2},${to.y}` });
  });
  const nodes = boxes.map(({ x, y }, party) =>
    h(
      'g',
      { class: party === root ? 'node root' : 'node' },
      h('title', {}, names[party]),
      h('rect', { x: `${x}%`, y: y - BOX_HEIGHT / 2, width: `${width}%`, height: BOX_HEIGHT, rx: 7 }),
      h('text', { x: `${x + width / 2}%`, y, dy: 4.5 }, shortened(names[party], (LETTERS * width) / 100)),
      parents.includes(party) && h('svg', { x: `${x}%`, y }, h('polygon', { points: '-8,-4.5 -1,0 -8,4.5' })),
    ),
  );
  const label = branches.map((party) => `${names[party]} ${relation} ${names[parents[party]]}`).join('; ');
  return h(
    'svg',
    { class: 'tree', height, role: 'img', 'aria-label': label },
    h('svg', { viewBox: `0 0 100 ${height}`, preserveAspectRatio: 'none' }, edges),
    nodes,
  );
}

/** Keeps the end too, which is where party1 and party2 differ. */
const shortened = (name: string, letters: number) =>
  name.length <= letters ? name : `${name.slice(0, letters - 4)}…${name.slice(-3)}`;
