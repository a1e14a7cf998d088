import { parentPort } from 'node:worker_threads';
import { SealedLink, type Session } from '@colonnade/privacy';
import { ColonnadeError } from '@colonnade/protocol';
import { JobContext } from '../job/context.ts';
import { type JobInput, runJob } from '../kinds/index.ts';
import type { FromThread, ToThread } from './job-thread.ts';

const post = (message: FromThread, transfer?: ArrayBuffer[]) => parentPort?.postMessage(message, transfer);

let link: SealedLink | undefined;

async function run(session: Session, input: JobInput): Promise<void> {
  try {
    link = new SealedLink(session, (packet) => post(packet, [packet.buffer]));
    const outcome = await Promise.race([runJob(new JobContext(link, (event) => post({ event })), input), link.closed]);
    link.flush();
    post({ outcome });
  } catch (thrown) {
    link?.close(thrown);
    post({ failure: ColonnadeError.from(thrown).at(session.name).toJSON() });
  }
}

parentPort?.on('message', (message: ToThread) => {
  if (message instanceof Uint8Array) link?.deliver(message);
  else run(message.session, message.input);
});
