// Commands only declare their options here, and import their work when run, so that --help stays quick.
import { Command } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };
import { addFederationCommands } from './commands/federation.ts';
import { addFitCommands, addInspectCommand } from './commands/fit.ts';
import { addServiceCommands } from './commands/services.ts';

export function createProgram(): Command {
  const program = new Command('colonnade')
    .description(manifest.description)
    .version(manifest.version)
    .addHelpText('after', '\nStart with `colonnade demo`. `colonnade help COMMAND` lists the options of a command.')
    .configureHelp({
      // Commander does not say which options are required.
      optionDescription: ({ description, mandatory }) => (mandatory ? `${description} (required)` : description),
    })
    .exitOverride()
    .configureOutput({ outputError: () => {} });
  addFederationCommands(program);
  addFitCommands(program);
  addInspectCommand(program);
  addServiceCommands(program);
  program
    .command('python-call <version>', { hidden: true })
    .action(async (version) => (await import('./call.ts')).answerCall(version));
  return program;
}
