import { Random } from '@colonnade/numerics';
import { makeSessions, Network } from '@colonnade/privacy/testing';
import { ColonnadeError } from '@colonnade/protocol';
import { JobContext } from '../../job/context.ts';
import { runTraining } from '../train/run.ts';
import './compiled-seal.ts';

const CONSENT = { labelModes: ['shared', 'private', 'sealed', 'blind'], minRows: 0, allowRareClasses: true };

/** Made-up people. With `signal` 0 the label is a coin toss, so nothing but a leak can correlate with it. */
export function people(count, { seed = 1, signal = 1 } = {}) {
  const random = new Random(seed);
  return Array.from({ length: count }, (_, i) => {
    const [a, b, c, d, e, f] = Array.from({ length: 6 }, () => random.normal());
    const amount = signal * (a - b + 0.5 * c + d - e + 0.3 * f) + random.normal();
    return { id: `person-${String(i).padStart(5, '0')}`, a, b, c, d, e, f, amount, y: amount > 0 ? 'yes' : 'no' };
  });
}

export const pick = (rows, ...columns) => rows.map((row) => Object.fromEntries(columns.map((key) => [key, row[key]])));

export const dataset = (rows, columns, more = {}) => ({ source: pick(rows, 'id', ...columns), id: 'id', ...more });

/** A bank with the labels, a shop and a telco. */
export const threeParties = (rows) => ({
  bank: { dataset: dataset(rows, ['a', 'b', 'y'], { label: 'y' }) },
  shop: { dataset: dataset(rows.toReversed(), ['c', 'd']) },
  telco: { dataset: dataset(rows, ['e', 'f']) },
});

/** Options for `play` under which the parts of the last sum are late between the parties that hold no labels. */
export function lateParts() {
  let evaluating = false;
  const watch = (context) => {
    const { report } = context;
    context.report = (event) => {
      evaluating ||= event.phase === 'evaluating';
      report(event);
    };
  };
  return { watch, delay: ({ from, to }) => (evaluating && from > 0 && to > 0 ? 20 : 0) };
}

/** Runs every party's side in this process, over real links. It resolves with `error` if any party fails. */
export async function play(inputByName, { spec = {}, job = 'job', work = runTraining, watch = () => {}, delay } = {}) {
  const names = Object.keys(inputByName);
  const parties = Object.fromEntries(names.map((name) => [name, 'data']));
  const sessions = makeSessions(names.length, { algorithm: 'lbfgs', ...spec, parties }).map((session) => ({
    ...session,
    job,
  }));
  const network = new Network(sessions, { record: true, delay });
  const events = names.map(() => []);
  const errors = [];
  const outcomes = await Promise.all(
    network.links.map(async (link, party) => {
      const context = new JobContext(link, (event) => events[party].push(event));
      try {
        await link.opened;
        watch(context, party);
        const outcome = await work(context, { consent: CONSENT, ...inputByName[names[party]] });
        // A party's thread ends with its work, and passes nothing on after that.
        link.close();
        return outcome;
      } catch (thrown) {
        errors.push(ColonnadeError.from(thrown).at(names[party]));
        network.close(thrown);
        return undefined;
      }
    }),
  );
  network.close();
  const eventsOf = (party, type) => events[party].filter((event) => event.type === type);
  return {
    outcomes,
    error: errors[0],
    network,
    eventsOf,
    summary: outcomes.find((one) => one?.result?.summary)?.result.summary,
  };
}
