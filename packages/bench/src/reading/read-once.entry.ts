// Reads one file in a process of its own, so that the code is cold and the peak memory is this file's alone.
import { readTable } from '@colonnade/data';
import { repeat, secondsOf } from '../measure.ts';

const [path, rereads] = process.argv.slice(2);
const read = () => readTable(path, { id: 'id', label: 'y' }, { optional: ['id', 'label'] });
const before = process.memoryUsage.rss();
const seconds = await secondsOf(read);
const bytes = 1024 * process.resourceUsage().maxRSS - before;
// A file of a few megabytes is over before the compiler has finished.
const warm = rereads ? Math.min(...(await repeat(Number(rereads), () => secondsOf(read)))) : undefined;
process.stdout.write(JSON.stringify({ seconds, bytes, warm }));
