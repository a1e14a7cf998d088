import { linearAxis } from '../../../web/src/charts/axis.ts';
import { h } from '../../../web/src/markup/view.ts';
import { COLOURS, frame, label, legend, RULE, round } from './frame.ts';

const [LEFT, RIGHT, TOP] = [150, 520, 44];
const BAR = 11;

/** For each name, a bar for each kind. The ratio 1 is ruled in black. */
export function ratioBars(title: string, kinds: string[], rows: [name: string, ratios: number[]][]): string {
  const axis = linearAxis([0, 1, ...rows.flatMap(([, ratios]) => ratios)]);
  const x = (ratio: number) => round(LEFT + (axis.place(ratio) / 100) * (RIGHT - LEFT));
  const pitch = BAR * (kinds.length + 1);
  const bottom = TOP + pitch * rows.length;
  const rule = (ratio: number, stroke: string) =>
    h('line', { x1: x(ratio), x2: x(ratio), y1: TOP, y2: bottom, stroke });
  const bars = rows.map(([name, ratios], row) => [
    label(LEFT - 8, TOP + pitch * (row + 0.5) + 4, name, 'end'),
    ratios.map((ratio, kind) => {
      const y = TOP + pitch * row + BAR * (kind + 0.5);
      return h('rect', { x: LEFT, y, width: round(x(ratio) - LEFT), height: BAR - 1, fill: COLOURS[kind] });
    }),
  ]);
  const grid = axis.ticks.map((tick) => [rule(tick.value, RULE), label(x(tick.value), bottom + 16, tick.label)]);
  return frame(title, bottom + 32, grid, bars, rule(1, 'black'), legend(kinds, RIGHT + 20, TOP + 14));
}
