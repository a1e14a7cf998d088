import { onTestFinished } from 'vitest';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';

/** Starts a command with --ui, and waits for its link. */
export async function startWatched(start, line) {
  const run = start(`${line} --ui`);
  onTestFinished(() => void run.child.kill('SIGKILL'));
  const [link, origin, token] = await until(() =>
    /(http:\/\/127\.0\.0\.1:\d+)\S+token=(\S+)\n/.exec(run.output.stderr),
  );
  return {
    ...run,
    link: link.trim(),
    origin,
    token,
    lingering: () => until(() => run.output.stderr.includes('until Ctrl-C')),
    /** A terminal sends Ctrl-C to the whole process group. */
    interrupt: () => process.kill(-run.child.pid, 'SIGINT') && run.ended,
  };
}
