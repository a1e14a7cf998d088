import { parentPort } from 'node:worker_threads';

export type Tasks = Record<string, (...args: never[]) => unknown>;

export interface Call {
  name: string;
  args: unknown[];
}

export type Reply = { result: unknown } | { error: object };

/** Answers a `WorkerPool`'s calls, one at a time. A worker's entry file calls this once. */
export function serve(tasks: Tasks): void {
  const reply = (message: Reply) => parentPort?.postMessage(message);
  let previous = Promise.resolve();
  parentPort?.on('message', ({ name, args }: Call) => {
    previous = previous.then(async () => {
      try {
        reply({ result: await tasks[name](...(args as never[])) });
      } catch (thrown) {
        // Cloning an Error would drop its own fields, and with them its code.
        const error = thrown instanceof Error ? thrown : new Error(String(thrown));
        reply({ error: { ...error, message: error.message, stack: error.stack } });
      }
    });
  });
}
