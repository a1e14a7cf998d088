import { allConditions } from '@colonnade/protocol/conditions';
import { listed } from '@colonnade/protocol/figures';
import { flagOf } from '@colonnade/protocol/job-options';
import type { Command } from 'commander';
import { addJobOption, addJobOptions, collect } from './training-options.ts';

const work = () => import('../services/commands/jobs.ts');

export function addJobCommands(parent: Command): void {
  addSubmit(parent);
  const list = parent
    .command('list')
    .description('list the jobs of the coordinator or of a party, newest first')
    .option('--state <state>', 'only jobs in this state, such as awaiting-approval')
    .option('--limit <n>', 'the most jobs to list (default: 50)')
    .option('--cursor <cursor>', 'go on from an earlier list');
  addTarget(list).action(async (flags) => (await work()).list(flags));
  addAction(parent, 'show', 'show a job; at a party, with who would learn what');
  addAction(parent, 'watch', 'follow a job at the coordinator until it ends');
  addAction(parent, 'cancel', 'cancel a job, at the coordinator');
  addAction(parent, 'resume', 'go on with a failed or cancelled job, at the coordinator');
  addConditions(addAction(parent, 'approve', 'approve a job, at a party'));
  addAction(parent, 'reject', 'reject a job or withdraw from it, at a party');
  const remove = parent
    .command('delete')
    .description('delete a job that has ended, at the coordinator or at a party; its model stays')
    .argument('<job>', "the job's ID");
  addService(remove).action(async (id, flags) => (await work()).remove(id, flags));
  addFile(parent, 'ids', 'print the common IDs that a job of kind align found, as CSV, at a party');
  addFile(parent, 'predictions', 'print the predictions of a job of kind predict, as CSV, at the label holder');
}

function addFile(parent: Command, name: 'ids' | 'predictions', description: string): void {
  const command = parent
    .command(name)
    .description(description)
    .argument('<job>', "the job's ID")
    .option('--out <file>', 'write the CSV there, not to standard output');
  addService(command).action(async (id, flags) => (await work()).fetchFile(name, id, flags));
}

export const commaList = (text: string, before: string[] = []) => [
  ...before,
  ...text.split(',').map((item) => item.trim()),
];

function addConditions(command: Command): void {
  command
    .optionsGroup('Conditions:')
    .option('--terms <digest>', 'the terms that `jobs show` printed: refuse if they have changed since');
  for (const [name, condition] of allConditions) {
    const [flag, { help }] = [flagOf(name), condition];
    switch (condition.type) {
      case 'list':
        command.option(`${flag} <a,b>`, `${help}, of ${listed(Object.keys(condition.choices))}`, commaList);
        break;
      case 'name':
        command.option(`${flag} <name>`, `${help} (default: ${condition.automatic})`);
        break;
      case 'switch':
        command.option(flag, help);
        break;
      default:
        addJobOption(command, name, condition);
    }
  }
}

function addAction(
  parent: Command,
  name: 'show' | 'watch' | 'cancel' | 'resume' | 'approve' | 'reject',
  description: string,
): Command {
  const command = parent.command(name).description(description).argument('<job>', "the job's ID");
  return addTarget(command).action(async (id, flags) => (await work())[name](id, flags));
}

function addSubmit(parent: Command): void {
  const command = parent
    .command('submit')
    .description('submit a job to the coordinator, and print its ID')
    .argument('[spec]', "a JSON file of the job's settings, to which the flags add")
    .option('--party <name=dataset>', "one party's dataset; repeat it for each", collect)
    .option('--kind <kind>', 'train (default), align to find only the common IDs, or predict to score them')
    .option('--model <id>', "for predict: the model's ID, or its label holder's alias for it")
    .option('--name <title>', 'a title, which whoever approves the job sees')
    .option('--idempotency-key <key>', 'submitting again with this key gives the same job')
    .option('--watch', 'follow the job until it ends');
  addTarget(addJobOptions(command, ['model', 'federation', 'tuning'])).action(async (spec, flags) => {
    // The defaults of flags such as --no-intercept must not overrule the file.
    const typed = Object.entries(flags).filter(([key]) => command.getOptionValueSource(key) === 'cli');
    await (await work()).submit(spec, Object.fromEntries(typed));
  });
}

const addTarget = (command: Command): Command => addService(command).option('--json', 'print JSON');

function addService(command: Command): Command {
  return command
    .optionsGroup('Service:')
    .option('--dir <dir>', "a running service's folder, which gives --url, --token-file and --cert")
    .option('--url <url>', 'its API (or COLONNADE_URL)')
    .option('--token-file <file>', 'a file that holds an API token (or the token itself in COLONNADE_TOKEN)')
    .option('--cert <file>', 'its certificate, to pin (or COLONNADE_CERT)')
    .option('--authority <file>', 'or the certificate of the authority that issued it (or COLONNADE_AUTHORITY)')
    .option('--proxy <url>', 'a proxy to go through, or none (default: by HTTPS_PROXY and NO_PROXY)');
}
