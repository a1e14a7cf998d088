// Two threads against one, in time to the same objective, on made-up sparse data of 10 million non-zeros.
import { sparseCase } from '../made-up.ts';
import { median, repeat } from '../measure.ts';
import { runUntil, solved } from '../problems.ts';
import type { Suite } from '../suite.ts';

const CONTENDERS = [
  { solver: 'asyspg', memory: 'svrg' },
  { solver: 'asyspg', memory: 'saga' },
  { solver: 'dsal' },
] as const;

export default (async function* () {
  const given = await solved(sparseCase(250_000, 50_000, 40, { l1: 2e-5, l2: 1e-6 }));
  const rows = [];
  for (const settings of CONTENDERS) {
    const timeOn = async (threads: number) => {
      const history = await runUntil(
        given,
        { ...settings, threads },
        ({ objective }) => objective <= given.optimum + 1e-6,
      );
      return history[history.length - 1];
    };
    const runs = await repeat(9, async () => [await timeOn(1), await timeOn(2)]);
    const [one, two] = [0, 1].map((place) => median(runs.map((pair) => pair[place].seconds)));
    rows.push({
      solver: Object.values(settings).join(', '),
      'one thread, s': one,
      'two threads, s': two,
      'speed-up': one / two,
      epochs: runs[0].map(({ epoch }) => epoch).join(' and '),
    });
  }
  yield { title: `Threads, to within 1e-6 on ${given.name}`, rows };
} satisfies Suite);
