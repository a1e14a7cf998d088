// `fit --solver auto` against the fastest pooled peer, both to within 1e-6 of the optimum.
import { execFileSync } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { denseCase } from '../made-up.ts';
import { COMMAND, dataPath, median, repeat, secondsOf } from '../measure.ts';
import { inScratchFolder, type PeerTime, racePeers, runPeer } from '../peers.ts';
import { ratioBars } from '../plots/bars.ts';
import { type Case, expected, loadCase, run, solved } from '../problems.ts';
import type { Suite } from '../suite.ts';

const NAMES = ['a9a', 'w8a', 'news20', 'a9a-l1', 'w8a-l1', 'news20-l1', 'a9a-lasso', 'news20-lasso'];
const WITHIN = 1e-6;

/** Like the peers, Colonnade runs at the loosest tolerance, in half decades, that reaches the target. */
async function loosestTolerance(given: Case): Promise<number> {
  for (let rung = 6; ; rung++) {
    const tol = 10 ** (-rung / 2);
    if ((await run(given, { tol })).objective <= given.optimum + WITHIN) return tol;
  }
}

async function compare(given: Case, repeats: number) {
  const { solver } = await run(given, {});
  const tol = await loosestTolerance(given);
  const [peer] = await racePeers(given.problem, given.optimum + WITHIN, repeats);
  const seconds = median(await repeat(repeats, async () => (await run(given, { tol })).seconds));
  const row = { problem: given.name, solver, seconds, 'fastest peer': peer.name, 'its seconds': peer.seconds };
  return { row: { ...row, ratio: seconds / peer.seconds }, peer };
}

/** From the start of the process to its end, with the default tolerance, on the file unpacked. */
function wholeProcess({ name, problem }: Case, peer: PeerTime) {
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
      return { own, train, peer: await secondsOf(() => runPeer(peer, problem, path)) };
    });
    const of = (key: 'own' | 'train' | 'peer') => median(runs.map((times) => times[key]));
    return {
      problem: name,
      'colonnade fit': of('own'),
      'of which training': of('train'),
      "that over the peer's training": of('train') / peer.seconds,
      "the peer's process": of('peer'),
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
    const { row, peer } = await compare(given, 5);
    rows.push(row);
    processes.push(await wholeProcess(given, peer));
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
