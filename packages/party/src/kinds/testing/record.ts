import { Reporter } from '../../runtime/reporter.ts';
import { play } from './play.ts';

/** What differs from run to run, whatever the data. */
const INCIDENTAL = ['mark', 'seconds', 'bytes', 'busy'];

const plain = (value) =>
  JSON.parse(
    JSON.stringify(value, (key, item) =>
      INCIDENTAL.includes(key) ? undefined : ArrayBuffer.isView(item) ? [...item] : item,
    ),
  );

/** Plays a job, and gives all that party 0 told party 1 and the coordinator unmasked and unencrypted. */
export async function record(input, spec) {
  const { network, outcomes, eventsOf, error } = await play(input, { spec });
  if (error) throw error;
  const points = [];
  const reporter = new Reporter({ report: (report) => points.push(...report.points) });
  for (const event of eventsOf(0, 'progress')) reporter.note(event);
  reporter.flush();
  const messages = network
    .received(1)
    .filter(({ kind }) => /^(job|training)\./.test(kind))
    .map(({ kind, message }) => ({ kind, ...message }));
  return { outcomes, told: plain({ messages, points, summary: outcomes[0].summary }) };
}
