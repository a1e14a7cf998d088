// Commands only declare their options here, and import their work when run, so that --help stays quick.
import { ColonnadeError, ERRORS } from '@colonnade/protocol/errors';
import { Command, CommanderError } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };
import { addFederationCommands } from './commands/federation.ts';
import { addFitCommands } from './commands/fit.ts';
import { addInspectCommand } from './commands/inspect.ts';
import { addServiceCommands } from './commands/services.ts';

const program = new Command('colonnade')
  .description(manifest.description)
  .version(manifest.version)
  .exitOverride()
  .configureOutput({ outputError: () => {} });

addFederationCommands(program);
addFitCommands(program);
addInspectCommand(program);
addServiceCommands(program);

function report(error: ColonnadeError): void {
  process.stderr.write(`error ${error.code}: ${error.message}\n`);
  process.exitCode = ERRORS[error.code].exit;
}

// A reader such as `head` may close the pipe once it has enough.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') report(ColonnadeError.from(error));
  process.exit();
});

try {
  await program.parseAsync();
} catch (thrown) {
  if (!(thrown instanceof CommanderError)) report(ColonnadeError.from(thrown));
  else if (thrown.code === 'commander.help' || thrown.exitCode === 0) process.exitCode = thrown.exitCode === 0 ? 0 : 2;
  else {
    const reason = thrown.message.replace(/^error: (.)/, (_, first: string) => first.toUpperCase());
    report(new ColonnadeError('BAD_OPTION', /[.)]$/.test(reason) ? reason : `${reason}.`));
  }
}
