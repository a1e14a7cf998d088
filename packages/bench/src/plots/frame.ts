import { toHtml } from '../../../web/src/markup/html.ts';
import { h, type View } from '../../../web/src/markup/view.ts';

const WIDTH = 720;
/** Told apart by readers who confuse red and green. */
export const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#555555'];
export const RULE = '#dddddd';

export const round = (value: number): number => Number(value.toFixed(1));

export const label = (x: number, y: number, text: string, anchor = 'middle'): View =>
  h('text', { x: round(x), y: round(y), 'text-anchor': anchor }, text);

export function legend(names: string[], x: number, y: number): View {
  return names.map((name, i) => [
    h('rect', { x, y: y + 20 * i - 9, width: 10, height: 10, fill: COLOURS[i] }),
    label(x + 16, y + 20 * i, name, 'start'),
  ]);
}

/** A whole SVG file. It brings its own background, so that it reads on a dark page too. */
export function frame(title: string, height: number, ...content: View[]): string {
  const attributes = {
    xmlns: 'http://www.w3.org/2000/svg',
    viewBox: `0 0 ${WIDTH} ${height}`,
    width: WIDTH,
    'font-family': 'sans-serif',
    'font-size': 12,
  };
  const heading = h('text', { x: 16, y: 24, 'font-size': 14, 'font-weight': 'bold' }, title);
  const paper = h('rect', { width: WIDTH, height, fill: 'white' });
  return `${toHtml(h('svg', attributes, h('title', {}, title), paper, heading, content))}\n`;
}
