import { ColonnadeError, ERRORS } from '@colonnade/protocol/errors';
import { CommanderError } from 'commander';
import { createProgram } from './program.ts';

function report(error: ColonnadeError): void {
  process.stderr.write(`error ${error.code}: ${error.message}\n`);
  process.exitCode = ERRORS[error.code].exit;
}

// A reader such as `head` may close the pipe once it has enough.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') report(ColonnadeError.from(error));
  process.exit();
});

const words = process.argv.slice(2);
// Commander's own `help` would pass over the `add` of `help party add`.
const isNestedHelp = words[0] === 'help' && words.length > 2;

try {
  await createProgram().parseAsync(isNestedHelp ? [...words.slice(1), '--help'] : words, { from: 'user' });
} catch (thrown) {
  if (!(thrown instanceof CommanderError)) report(ColonnadeError.from(thrown));
  else if (thrown.code === 'commander.help' || thrown.exitCode === 0) process.exitCode = thrown.exitCode === 0 ? 0 : 2;
  else {
    const reason = thrown.message.replace(/^error: (.)/, (_, first: string) => first.toUpperCase());
    const remedy = thrown.code === 'commander.excessArguments' ? 'If a glob names parts, put it in quotes.' : undefined;
    report(new ColonnadeError('BAD_OPTION', /[.)]$/.test(reason) ? reason : `${reason}.`, { remedy }));
  }
}
