// The shop's rows are with two workers that a launcher would start, and the bank's with two that it starts itself.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Cable } from '../../../packages/colonnade/src/services/testing/cable.ts';
import { until } from '../../../packages/colonnade/src/services/testing/until.ts';
import { workspace } from '../../federation/command.ts';
import { faultRig, LABELS_AT_BANK, PHASES, SEED, trialsOf } from '../../services/testing/faults.ts';
import { freePort } from '../../services/testing/network.ts';
import { LINK_FAULTS, MEMBER_FAULTS, PROCESS_FAULTS } from '../../services/testing/victims.ts';

const { start, write } = workspace();
const { rig, run, victims, customers, random } = faultRig(SEED);
const cables = [];
const workers = [];

function launch(rank) {
  const line = `party worker shop.csv --party 127.0.0.1:${cables[rank].ownPort} --dataset spread --id id --workers 2`;
  workers[rank] = start(line, '--rank', rank, '--token-file', join(rig.daemons.shop.folder, 'worker.token'));
}
const connected = (count) =>
  until(async () => (await rig.parties.shop.getDataset('spread')).workers.connected === count);

beforeAll(async () => {
  const port = await freePort();
  const settings = { bank: { workers: 2 }, shop: { workerListen: `127.0.0.1:${port}` } };
  for (const name of ['bank', 'shop']) {
    await rig.daemons[name].stop();
    Object.assign(rig.daemons[name].settings, settings[name]);
    await rig.daemons[name].start();
  }
  write('shop.csv', customers.csv('shop'));
  for (const rank of [0, 1]) {
    cables[rank] = new Cable(port);
    await cables[rank].open();
    launch(rank);
  }
  await connected(2);
  await rig.connected();
});

afterAll(() => {
  for (const { child } of workers) child.kill('SIGKILL');
  for (const cable of cables) cable.close();
});

/** The job's next attempt starts at once, and waits for the workers. */
const expectInterrupted = ({ id, attempt }) => rig.when(id, (job) => job.attempt > attempt);

victims.worker = {
  async strike(fault) {
    const { child, ended } = workers[1];
    if (LINK_FAULTS.includes(fault)) cables[1][fault]();
    else child.kill({ kill: 'SIGKILL', freeze: 'SIGSTOP', terminate: 'SIGTERM' }[fault]);
    if (fault === 'terminate') expect((await ended).stderr).toContain('CANCELLED');
    await connected(1);
  },
  async heal(fault) {
    if (LINK_FAULTS.includes(fault)) cables[1].mend();
    else if (fault === 'freeze') workers[1].child.kill('SIGCONT');
    else launch(1);
    await connected(2);
  },
  revive() {
    workers[1].child.kill('SIGKILL');
    cables[1].mend();
    launch(1);
  },
  expectInterrupted,
  // A model that is open has its rows' scores at the party.
  sparesScoring: true,
};

// The party starts new ones by itself.
victims["bank's workers"] = {
  strike() {
    const children = execFileSync('ps', ['-o', 'pid=', '--ppid', rig.daemons.bank.pid], { encoding: 'utf8' });
    for (const pid of children.match(/\d+/g)) process.kill(Number(pid), 'SIGKILL');
  },
  heal() {},
  expectInterrupted,
};

const FAULTS = [...PROCESS_FAULTS, ...LINK_FAULTS].map((fault) => ({ victim: 'worker', fault }));
const trials = [
  ...trialsOf(PHASES, FAULTS),
  ...trialsOf(['aligning', 'training', 'finishing'], [{ victim: "bank's workers", fault: 'kill' }]),
  ...MEMBER_FAULTS.map((fault) => ({ phase: PHASES[random.below(PHASES.length)], ...fault })),
].map((trial) => ({ ...trial, labels: ['private', 'sealed'][random.below(2)] }));

test.each(trials)('with workers and $labels labels, nothing is lost to a $fault of $victim during $phase', (trial) =>
  run([trial], { parties: { ...LABELS_AT_BANK, shop: 'spread' }, labels: trial.labels }),
);
