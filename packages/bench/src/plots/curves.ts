import { linearAxis, logAxis } from '../../../web/src/charts/axis.ts';
import { h } from '../../../web/src/markup/view.ts';
import { COLOURS, frame, label, legend, RULE, round } from './frame.ts';

const [LEFT, RIGHT, TOP, BOTTOM] = [60, 520, 44, 300];

export type Curve = [name: string, points: [x: number, y: number][]];

/** Lines on a logarithmic y axis, which leaves out points at or below zero. */
export function curves(title: string, across: { title: string; log?: boolean }, given: Curve[]): string {
  const lines = given.map(([, points]) => points.filter(([a, b]) => a > 0 && b > 0));
  const xAxis = (across.log ? logAxis : linearAxis)(lines.flat().map(([a]) => a));
  const yAxis = logAxis(lines.flat().map(([, b]) => b));
  const x = (value: number) => round(LEFT + (xAxis.place(value) / 100) * (RIGHT - LEFT));
  const y = (value: number) => round(BOTTOM - (yAxis.place(value) / 100) * (BOTTOM - TOP));
  return frame(
    title,
    BOTTOM + 48,
    yAxis.ticks.map((tick) => [
      h('line', { x1: LEFT, x2: RIGHT, y1: y(tick.value), y2: y(tick.value), stroke: RULE }),
      label(LEFT - 8, y(tick.value) + 4, tick.label, 'end'),
    ]),
    xAxis.ticks.map((tick) => label(x(tick.value), BOTTOM + 18, across.log ? `${tick.value}` : tick.label)),
    label((LEFT + RIGHT) / 2, BOTTOM + 38, across.title),
    lines.map((points, i) => {
      const path = points.map(([a, b]) => `${x(a)},${y(b)}`).join(' ');
      return h('polyline', { points: path, fill: 'none', stroke: COLOURS[i], 'stroke-width': 2 });
    }),
    legend(
      given.map(([name]) => name),
      RIGHT + 20,
      TOP + 14,
    ),
  );
}
