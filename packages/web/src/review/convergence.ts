import { objectiveTitle } from '@colonnade/protocol/figures';
import { type Point, plot } from '../charts/plot.ts';
import type { View } from '../markup/view.ts';
import type { Step } from './review.ts';

const ACROSS = {
  epoch: { name: 'epochs', title: 'Epochs', whole: true },
  seconds: { name: 'time', title: 'Seconds of training', whole: false },
  rounds: { name: 'rounds', title: 'Rounds of communication', whole: true },
};

/** `gap` shows how far the objective is above its least value, on a log scale that keeps late progress visible. */
export function objectivePlot<Across extends keyof typeof ACROSS>(
  history: (Step & Record<Across, number>)[],
  across: Across,
  { gap, shown }: { gap?: boolean; shown?: number } = {},
): View {
  const least = gap ? history.reduce((best, { objective }) => Math.min(best, objective), Infinity) : 0;
  const points = history.map((step): Point => [step[across], step.objective - least]);
  const name = objectiveTitle(history);
  return plot({
    title: `${gap ? 'Distance left' : name} against ${ACROSS[across].name}`,
    x: ACROSS[across],
    y: { title: gap ? 'Objective above its least value' : name, log: gap },
    series: [{ name, points, shown, role: 'main' }],
  });
}
