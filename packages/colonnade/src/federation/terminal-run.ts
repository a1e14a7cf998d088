import { once } from 'node:events';
import { join } from 'node:path';
import { predictionsCsv, writeAtomically } from '@colonnade/data';
import { JobOptions } from '@colonnade/protocol';
import { parseOptions } from '../options.ts';
import { Approach } from '../terminal/approach.ts';
import { interruptible } from '../terminal/interrupt.ts';
import { show } from '../terminal/show.ts';
import { Status } from '../terminal/status.ts';
import { count, counted, printable } from '../terminal/text.ts';
import { showEpoch, showTried } from '../terminal/training.ts';
import { alignTables } from './align.ts';
import { makeRoomForPackets } from './collector.ts';
import { demoTables } from './demo-data.ts';
import type { Observer } from './federation.ts';
import { score } from './predict.ts';
import { disclosureText, resultText } from './show-result.ts';
import { simulateObserved } from './simulate.ts';
import type { AlignOptions, AlignReport, FederationEvent, PredictOptions, SimulateOptions } from './types.ts';

interface Display {
  json?: boolean;
  quiet?: boolean;
}

const DEMO_STORY = `The data of this demo is made up. A bank, a shop and a telco share some of their customers, and only
the bank knows who defaulted. Each is a process of its own, and none sees the columns of another.

`;

// Each command here relays packets, and only the command line loads this file.
makeRoomForPackets();

type SimulateFlags = SimulateOptions & Display & { ui?: boolean };

export async function simulateCommand({ ui, quiet, ...options }: SimulateFlags): Promise<void> {
  const status = new Status(quiet);
  if (!ui) return showSimulation(status, options);
  const { watched } = await import('../browser/watch.ts');
  return watched(status, (observer) => showSimulation(status, options, observer));
}

async function showSimulation(status: Status, { json, ...options }: SimulateFlags, observer?: Observer): Promise<void> {
  const onProgress = showProgress(status, new Approach(options.tol, options.maxEpochs));
  const run = interruptible((signal) => simulateObserved({ ...options, signal, onProgress }, observer));
  const { models, ...report } = await run.finally(() => status.clear());
  show(`${json ? JSON.stringify(report) : resultText(report)}\n`);
  if (options.out) status.note(`\nEach party's model, coefficients and report are in ${printable(options.out)}.`);
}

export async function predictCommand({ quiet, ...options }: PredictOptions & Display): Promise<void> {
  const status = new Status(quiet);
  const onProgress = showProgress(status, new Approach());
  const run = interruptible((signal) => score({ ...options, signal, onProgress }));
  const { model, ids, scores, reasons, unscored } = await run.finally(() => status.clear());
  for (const chunk of options.out ? [] : predictionsCsv(model, ids, scores, reasons)) {
    if (!show(chunk)) await once(process.stdout, 'drain');
  }
  status.note(`Scored ${counted(ids.length, options.party ? 'ID' : 'row')}.`);
  if (unscored === 0) return;
  status.warn(
    `${counted(unscored, 'ID')} of ${model.job?.party} could not be scored, for want of a row at another party.`,
  );
}

export async function alignCommand({ json, quiet, ...options }: AlignOptions & Display): Promise<void> {
  const status = new Status(quiet);
  const showEvent = showProgress(status, new Approach());
  // Here the count is the result, and no step on the way.
  const onProgress = (event: FederationEvent) => event.type !== 'aligned' && showEvent(event);
  const run = interruptible((signal) => alignTables({ ...options, signal, onProgress }));
  const { report } = await run.finally(() => status.clear());
  show(`${json ? JSON.stringify(report) : overlapText(report)}\n`);
  if (options.out) status.note(`\nEach party's ids.csv is in ${printable(options.out)}.`);
}

function overlapText({ rows, rowsByParty }: Pick<AlignReport, 'rows' | 'rowsByParty'>): string {
  const sizes = Object.entries(rowsByParty).map(([name, own]) => `${name} has ${count(own)}`);
  return `${counted(rows, 'ID')} in common: ${sizes.join(', ')}.`;
}

export async function demoCommand({ save, ...options }: SimulateFlags & { save?: string }): Promise<void> {
  const party = demoTables(parseOptions(JobOptions.pick({ seed: true }), { seed: options.seed }).seed);
  (options.json ? process.stderr : process.stdout).write(DEMO_STORY);
  for (const [name, rows] of save ? Object.entries(party) : []) {
    const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.join()}\n`);
    await writeAtomically(join(save ?? '', `${name}.csv`), lines.join(''));
  }
  await simulateCommand({ party, id: 'customer', label: 'default', holdout: 0.25, ...options });
}

function showProgress(status: Status, approach: Approach): (event: FederationEvent) => void {
  return (event) => {
    if (event.type === 'disclosure') status.note(disclosureText(event.disclosure));
    else if (event.type === 'warning') status.warn(event.message);
    else if (event.type === 'penalty') showTried(status, event);
    else if (event.type === 'aligning' || event.type === 'inferring') status.progress(event.type, event.fraction);
    else if (event.type === 'aligned') status.note(`${overlapText(event)}\n`);
    else showEpoch(status, approach, event);
  };
}
