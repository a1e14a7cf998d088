import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { isCollected } from '../../../numerics/src/testing/collected.ts';
import { inHeap, madeUp, objectiveAt, optimumOf, run, supportOf } from '../testing/plain.ts';
import { admitWorkers } from './admission.ts';
import { gatherWorkers, membershipOf, startWorkers, work } from './index.ts';

const secret = 'a secret of enough length';
const place = { rank: 0, workers: 2, secret, host: '127.0.0.1', port: 0, joinSeconds: 120 };
const planted = Array.from({ length: 400 }, (_, j) => (j % 80 === 0 ? 2 : 0));
const wide = madeUp({ n: 600, d: 400, density: 0.1, loss: 'squared', l1: 0.04, l2: 0, planted, weighted: true });

/** Runs the workers in this process, over real sockets. `start(port)` starts them. */
function distributed(plain, start, settings = {}) {
  const onListening = (port) => Promise.resolve(start(port)).then(() => new Promise(() => {}));
  return run(plain, { solver: 'dsal', workers: (rows) => gatherWorkers(rows, place, { onListening }), ...settings });
}
const both = (port) => Promise.all([1, 2].map((rank) => work({ ...place, port, rank })));

describe('Dis-DSAL', () => {
  test.each(['sparse', 'dense'])(
    'reaches the optimum on %s rows, and sends only active coordinates',
    async (layout) => {
      const { converged, weights, history, unscreened } = await distributed(wide, both, { layout });
      const optimum = optimumOf({ ...wide, x: wide.x.map((row) => row.filter((_, j) => j % 80 === 0)) });
      expect(converged).toBe(true);
      expect(objectiveAt(wide, weights) - optimum.objective).toBeLessThan(1e-6);
      expect(supportOf(weights)).toEqual([0, 80, 160, 240, 320, 400]);
      expect(unscreened).toBeLessThan(10);
      const sent = history.slice(1).map(({ bytes }, i) => bytes - history[i].bytes);
      expect(sent[0]).toBeGreaterThan(2 * 8 * 400 * 4);
      expect(sent.at(-1)).toBeLessThan(8 * 400 * 2);
    },
  );

  test('takes groups and logistic loss, and has a naive form', async () => {
    const plain = madeUp({ n: 300, groups: [[0, 2], [1, 3, 5], [4, 6], [7]], groupL1: 0.04 });
    const { objective } = optimumOf(plain);
    expect((await distributed(plain, both)).objective - objective).toBeLessThan(1e-6);
    expect((await distributed(plain, both, { memory: 'none', maxEpochs: 30 })).objective - objective).toBeLessThan(
      1e-3,
    );
  });

  test('a tap on the wire sees no cell, and not the secret', async () => {
    const plain = madeUp({ n: 300, l1: 0.02 });
    const seen = [];
    async function throughTap(port) {
      const tap = createServer((worker) => {
        const server = connect(port, '127.0.0.1');
        for (const end of [worker, server]) end.on('data', (chunk) => seen.push(chunk)).on('error', () => {});
        worker.pipe(server).pipe(worker);
      });
      onTestFinished(() => tap.close());
      await once(tap.listen(0, '127.0.0.1'), 'listening');
      await both(tap.address().port);
    }
    expect(await distributed(plain, throughTap, { layout: 'dense' })).toMatchObject({ converged: true });
    const wire = Buffer.concat(seen);
    const cells = plain.x.flat().filter((cell) => !Number.isInteger(cell));
    expect(cells.length).toBeGreaterThan(300);
    expect(wire.length).toBeGreaterThan(8 * cells.length);
    expect(cells.filter((cell) => wire.includes(Buffer.from(Float64Array.of(cell).buffer)))).toEqual([]);
    expect(wire.includes(secret)).toBe(false);
  });

  test('the server does not keep the answers of earlier tasks', async () => {
    const onListening = (port) => both(port).then(() => new Promise(() => {}));
    const { signal } = new AbortController();
    const group = await gatherWorkers(inHeap(wide).problem, place, { onListening, signal });
    onTestFinished(() => group.close());
    const ask = async () => new WeakRef((await group.all('columnSquares'))[0]);
    const [first] = [await ask(), await ask()];
    expect(await isCollected(first)).toBe(true);
  });

  test('starts local processes', async () => {
    const { converged, weights } = await run(wide, { workers: (rows) => startWorkers(rows, 2, 120) });
    expect([converged, supportOf(weights).length]).toEqual([true, 6]);
  });

  test('turns away a wrong secret and a wrong rank, and goes on', async () => {
    const start = async (port) => {
      for (const wrong of [{ secret: `not ${secret}` }, { rank: 3 }, { rank: 0 }]) {
        await expect(work({ ...place, port, rank: 1, ...wrong })).rejects.toMatchObject({ code: 'CLUSTER_REFUSED' });
      }
      await both(port);
    };
    expect(await distributed(madeUp({ l1: 0.02 }), start)).toMatchObject({ converged: true });
  });

  test('refuses a rank that is taken, and tells a worker when the server goes', async () => {
    const listener = await admitWorkers({ ...place, workers: 1 });
    const join = () => work({ ...place, port: listener.port, rank: 1 }).catch(({ code }) => code);
    const first = join();
    await listener.joined;
    expect(await join()).toBe('CLUSTER_REFUSED');
    await listener.close();
    expect(await first).toBe('CLUSTER_LOST');
  });

  test('names a worker that leaves', async () => {
    const controller = new AbortController();
    const start = (port) =>
      Promise.allSettled([work({ ...place, port, rank: 1 }), work({ ...place, port, rank: 2 }, controller.signal)]);
    const running = distributed(wide, start, { onEpoch: ({ epoch }) => epoch === 1 && controller.abort() });
    await expect(running).rejects.toMatchObject({ code: 'CLUSTER_LOST', reason: expect.stringContaining('rank 2') });
  });

  test('neither side waits for ever for the other', async () => {
    const listener = await admitWorkers({ ...place, joinSeconds: 0.05 });
    await expect(listener.joined).rejects.toThrow('Only 0 of 2 workers joined');
    await expect(admitWorkers({ ...place, port: listener.port })).rejects.toThrow('cannot listen');
    await listener.close();
    const waiting = work({ ...place, port: listener.port, rank: 1, joinSeconds: 0.001 });
    await expect(waiting).rejects.toThrow('No server answered');
  });
});

describe('a place in a cluster', () => {
  const placeIn = (env, given = {}) =>
    membershipOf({ COLONNADE_CLUSTER_SECRET: secret, ...env }, { server: 'localhost:7500', joinSeconds: 1, ...given });

  test('comes from MPI, Slurm or an indexed job', () => {
    expect(placeIn({ OMPI_COMM_WORLD_RANK: '2', OMPI_COMM_WORLD_SIZE: '4', SLURM_PROCID: '0' })).toMatchObject({
      rank: 2,
      workers: 3,
      host: 'localhost',
      port: 7500,
    });
    expect(placeIn({ SLURM_PROCID: '0', SLURM_NTASKS: '2' }, { server: '[::1]:80' })).toMatchObject({
      rank: 0,
      workers: 1,
      host: '::1',
      port: 80,
    });
    expect(placeIn({ PMI_RANK: '1', PMI_SIZE: '3', SLURM_PROCID: '0' })).toMatchObject({ rank: 1, workers: 2 });
    expect(placeIn({ JOB_COMPLETION_INDEX: '5' }, { workers: 5 })).toMatchObject({ rank: 5, workers: 5 });
  });

  test.each([
    [{}, {}, 'needs a rank'],
    [{ JOB_COMPLETION_INDEX: '1' }, {}, 'add --workers N'],
    [{ SLURM_PROCID: '0', SLURM_NTASKS: '1' }, {}, 'no workers'],
    [{ SLURM_PROCID: '0', SLURM_NTASKS: '3' }, { workers: 3 }, 'does not match'],
    [{ JOB_COMPLETION_INDEX: '3' }, { workers: 2 }, 'does not match'],
    [{ SLURM_PROCID: '0', SLURM_NTASKS: '3', COLONNADE_CLUSTER_SECRET: 'short' }, {}, 'at least 16'],
    [{ SLURM_PROCID: '0', SLURM_NTASKS: '3' }, { server: 'localhost' }, 'HOST:PORT'],
  ])('is refused for %j and %j', (env, given, message) => {
    expect(() => placeIn(env, given)).toThrow(message);
  });
});
