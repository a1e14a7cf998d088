// Reads one file in a process of its own, so that the code is cold and the peak memory is this file's alone.
import { readTable } from '@colonnade/data';
import { secondsOf } from '../measure.ts';

const [path] = process.argv.slice(2);
const before = process.memoryUsage.rss();
const seconds = await secondsOf(() => readTable(path, { id: 'id', label: 'y' }, { optional: ['id', 'label'] }));
process.stdout.write(JSON.stringify({ seconds, bytes: 1024 * process.resourceUsage().maxRSS - before }));
