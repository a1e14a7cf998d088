import { JOB_OPTIONS } from '@colonnade/protocol/job-options';
import type { Command } from 'commander';
import { addInputOptions, addReadingOptions, LABEL_EPSILON, TEST_QUERY } from './input-options.ts';
import { addJobOption, addJobOptions, addOutputOptions, collect, number } from './training-options.ts';

const work = () => import('../federation/terminal-run.ts');

const UI = 'print a link to a live dashboard, which stays open until Ctrl-C';

export function addFederationCommands(program: Command): void {
  addDemo(program);
  addAlign(program);
  addSimulate(program);
  addPredict(program);
}

function addDemo(program: Command): void {
  const command = program
    .command('demo')
    .description('train on made-up data of a bank, a shop and a telco')
    .option('--labels <mode>', 'how the labels are held: private (default), sealed or blind')
    .option(...LABEL_EPSILON)
    .option('--seed <n>', 'the seed of the data and the shuffles (default: 0)', number)
    .option('--save <dir>', 'also write the three tables there, as CSV');
  addOutputOptions(command)
    .option('--ui', UI)
    .action(async (flags) => (await work()).demoCommand(flags));
}

function addAlign(program: Command): void {
  const command = program
    .command('align')
    .description('find the IDs that all parties hold, by private set intersection, on this machine')
    .option('--party <name=file>', "one party's own table; repeat it for each", collect);
  addOutputOptions(
    addReadingOptions(addJobOption(command, 'alignment', JOB_OPTIONS.alignment)),
    "each party's ids.csv",
  ).action(async (flags) => (await work()).alignCommand({ party: [], ...flags }));
}

function addSimulate(program: Command): void {
  const command = program
    .command('simulate')
    .description('train with a coordinator and a process for each party, on this machine')
    .argument('[file]', 'in place of --party: one table, whose columns --parties shares out')
    .optionsGroup('Parties:')
    .option('--party <name=file>', "one party's own table; repeat it for each", collect)
    .option('--parties <n>', "share FILE's columns out, in order, among party1 to partyN", number)
    .option('--workers <n>', "spread each party's rows over n worker processes; for one party, PARTY:N", collect);
  addJobOptions(addInputOptions(command), ['model'])
    .option('--test <file>', 'rows to evaluate on; with --party, NAME=FILE for each party', collect)
    .option(...TEST_QUERY);
  addJobOptions(command, ['federation'])
    .option(...LABEL_EPSILON)
    .option('--latency <ms>', 'a one-way delay on each link to the coordinator', number)
    .option('--bandwidth <mbit/s>', 'the most that each of those links carries, each way', number)
    .option('--slow <name=fraction>', 'run a party at that fraction of full speed', collect)
    .option('--slow-answers', "also slow those parties' answers to the others, not only their own steps");
  addOutputOptions(addJobOptions(command, ['tuning']))
    .option('--ui', UI)
    .action(async (data, { test, ...flags }) => {
      if (!flags.party && test?.length > 1) command.error('--test is given twice, and FILE takes one test table');
      await (await work()).simulateCommand({ ...flags, data, test: flags.party ? test : test?.[0] });
    });
}

function addPredict(program: Command): void {
  const command = program
    .command('predict')
    .description('score rows with a model from simulate or fit, as CSV')
    .argument('<model>', 'the folder that --out wrote, in simulate or fit')
    .argument('[file]', "in place of --party: one table with all of the model's columns")
    .option('--party <name=file>', "one party's own table; repeat it for each", collect);
  for (const name of ['aggregation', 'alignment'] as const) addJobOption(command, name, JOB_OPTIONS[name]);
  addReadingOptions(command)
    .option('--out <file>', 'write the CSV there, not to standard output')
    .option('--quiet', 'show no progress, only warnings')
    .action(async (model, data, flags) => (await work()).predictCommand({ ...flags, model, data }));
}
