// A worker process that `--workers` starts on this machine. Its parent reports whatever goes wrong.
import { once } from 'node:events';
import { work } from './worker.ts';

// Ctrl-C reaches the whole process group, and the parent decides what it means. This process ends with the parent.
process.on('SIGINT', () => {}).on('disconnect', () => process.exit());
const [membership] = await once(process, 'message');
await work(membership);
process.exit();
