// `fit --solver auto` against the fastest pooled peer, both to within 1e-6 of the optimum.
import { execFileSync } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { denseCase } from '../made-up.ts';
import { COMMAND, dataPath, inScratchFolder, median, repeat, secondsOf } from '../measure.ts';
import { type PeerTime, racePeers, runPeer } from '../peers.ts';
import { ratioBars } from '../plots/bars.ts';
import { type Case, expected, loadCase, run, solved } from '../problems.ts';
import type { Suite } from '../suite.ts';

const NAMES = ['a9a', 'w8a', 'news20', 'a9a-l1', 'w8a-l1', 'news20-l1', 'a9a-lasso', 'news20-lasso'];
const LIBRARIES = ['LIBLINEAR', 'scikit-learn', 'glum', 'skglm'];
const WITHIN = 1e-6;

/** Like the peers, Colonnade runs at the loosest tolerance, in half decades, that reaches the target. */
async function loosestTolerance(given: Case): Promise<number> {
  for (let rung = 0; ; rung++) {
    const tol = 10 ** (-rung / 2);
    if ((await run(given, { tol })).objective <= given.optimum + WITHIN) return tol;
  }
}

async function compare(given: Case, repeats: number) {
  const { solver } = await run(given, {});
  const tol = await loosestTolerance(given);
  const times = await racePeers(given.problem, given.optimum + WITHIN, repeats);
  const [peer] = times;
  const bestOf = (name: string) => times.find(({ library }) => library === name);
  const seconds = median(await repeat(repeats, async () => (await run(given, { tol })).seconds));
  const each = Object.fromEntries(LIBRARIES.map((name) => [name, bestOf(name)?.seconds ?? '']));
  const row = {
    problem: given.name,
    solver,
    seconds,
    ...each,
    'fastest peer': peer.name,
    ratio: seconds / peer.seconds,
  };
  // Starting Python takes longer than any of this training, so LIBLINEAR's command is the process to beat.
  return { row, peer, command: bestOf('LIBLINEAR') ?? bestOf('scikit-learn') ?? peer };
}

/** From the start of the process to its end, with the default tolerance, on the file unpacked. */
function wholeProcess({ name, problem }: Case, peer: PeerTime, command: PeerTime) {
  return inScratchFolder(async (folder) => {
    const { file, loss, l1, l2 } = expected(name);
    const bytes = await readFile(dataPath(file));
    const path = join(folder, 'rows');
    await writeFile(path, file.endsWith('.gz') ? gunzipSync(bytes) : bytes);
    const args = [
      COMMAND,
      'fit',
      path,
      '--no-intercept',
      '--loss',
      loss,
      '--l1',
      `${l1}`,
      '--l2',
      `${l2}`,
      '--json',
      '--quiet',
    ];
    const runs = await repeat(5, async () => {
      let train = 0;
      const own = await secondsOf(() => {
        train = JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' })).seconds.train;
      });
      return { own, train, peer: await secondsOf(() => runPeer(command, problem, path)) };
    });
    const of = (key: 'own' | 'train' | 'peer') => median(runs.map((times) => times[key]));
    return {
      problem: name,
      'colonnade fit': of('own'),
      'of which training': of('train'),
      "that over the peer's training": of('train') / peer.seconds,
      "a peer's process": of('peer'),
      'which is': command.name,
    };
  });
}

const geometricMean = (values: number[]) =>
  values.reduce((product, value) => product * value ** (1 / values.length), 1);

export default (async function* () {
  const rows = [];
  const processes = [];
  for (const name of NAMES) {
    const given = await loadCase(name);
    const { row, peer, command } = await compare(given, 5);
    rows.push(row);
    processes.push(await wholeProcess(given, peer, command));
  }
  rows.push((await compare(await solved(denseCase(100_000, 330)), 3)).row);
  const ratios = rows.map((row) => row.ratio);
  const cold = processes.map((row) => row["that over the peer's training"]);
  const bars = rows.map(({ problem }, i): [string, number[]] => [problem, [ratios[i], ...cold.slice(i, i + 1)]]);
  const kinds = ['To within 1e-6, warm', 'New process, default --tol'];
  yield {
    title: 'fit against the fastest peer, to within 1e-6, without reading',
    rows: [...rows, { problem: 'geometric mean', ratio: geometricMean(ratios) }],
    plot: { name: 'peers', svg: ratioBars("Training time over the fastest peer's", kinds, bars) },
  };
  yield {
    title: 'The same as whole processes at the default --tol, in seconds',
    rows: [...processes, { problem: 'geometric mean', "that over the peer's training": geometricMean(cold) }],
  };
} satisfies Suite);
