import type { Command } from 'commander';
import { addInputOptions, LABEL_EPSILON } from './input-options.ts';
import { addJobCommands, commaList } from './jobs.ts';
import { collect, number } from './training-options.ts';

type Kind = 'coordinator' | 'party';

const coordinator = () => import('../services/commands/coordinator.ts');
const party = () => import('../services/commands/party.ts');
const audit = () => import('../services/commands/audit.ts');
const tokens = () => import('../services/commands/tokens.ts');

const IF_NEW = ['--if-new', 'do nothing if the folder has been made before'] as const;

export function addServiceCommands(program: Command): void {
  addCoordinator(program.command('coordinator').description('set up and run the service that connects the parties'));
  addParty(program.command('party').description("set up and run one organisation's service"));
  addJobCommands(program.command('jobs').description('submit, follow and approve jobs at a running service'));
}

const inFolder = (parent: Command, name: string, description: string) =>
  parent.command(name).description(description).argument('<dir>', "the service's folder");

function addCoordinator(parent: Command): void {
  inFolder(parent, 'init', 'make a new folder, with a certificate and an admin token')
    .option('--host <name>', 'a name or address for the certificate, beside loopback; may repeat', collect)
    .option('--tls-cert <file>', 'your own certificate, in PEM')
    .option('--tls-key <file>', 'its key')
    .option(...IF_NEW)
    .action(async (dir, flags) => (await coordinator()).init(dir, flags));
  inFolder(parent, 'invite', 'print an invitation, which admits one party once')
    .requiredOption('--party <name>', "the party's name")
    .requiredOption('--url <url>', 'where the party will reach the coordinator')
    .option('--hours <n>', 'how long it lasts (default: 72)', number)
    .option('--authority <file>', "have the party trust this authority's certificate, or `system`, and pin none")
    .action(async (dir, flags) => (await coordinator()).invite(dir, flags));
  addStart(parent, 'coordinator', 7400);
  inFolder(parent, 'parties', 'list the parties')
    .option('--json', 'print JSON')
    .action(async (dir, { json }) => (await coordinator()).parties(dir, json));
  inFolder(parent, 'revoke', "end a party's admission, and its open jobs")
    .argument('<party>', "the party's name")
    .action(async (dir, name) => (await coordinator()).revoke(dir, name));
  addBackup(parent, 'coordinator');
  addTokens(parent, 'coordinator');
  addAudit(parent, 'coordinator');
}

function addParty(parent: Command): void {
  inFolder(parent, 'init', 'make a new folder, with an identity key, a card and an admin token')
    .requiredOption('--invite <file>', "the coordinator's invitation")
    .option('--host <name>', "serve the party's API over TLS, with a certificate for this name; may repeat", collect)
    .option(...IF_NEW)
    .action(async (dir, flags) => (await party()).init(dir, flags));
  inFolder(parent, 'trust', "trust partners, by their cards: each has a partner's name and public key")
    .argument('<cards...>', "each partner's card.json")
    .option('--replace', 'take the new card of a partner that has replaced its key')
    .action(async (dir, cards, { replace }) => (await party()).trust(dir, cards, replace));
  const add = inFolder(parent, 'add', 'copy a file in as a dataset, or replace one')
    .argument('<name>', "the dataset's name, by which jobs ask for it")
    .argument('<file>', "a table, or - for standard input; with --query, a connection's name or a database URL");
  addInputOptions(add)
    .option(...LABEL_EPSILON)
    .action(async (dir, name, file, flags) => (await party()).add(dir, name, file, flags));
  addStart(parent, 'party', 7401);
  addWorker(parent);
  inFolder(parent, 'policy', 'show or replace the standing rules, which approve jobs automatically')
    .argument('[file]', 'the new policy, as JSON')
    .action(async (dir, file) => (await party()).policy(dir, file));
  inFolder(parent, 'export', "write this party's part of a model, for `colonnade predict`")
    .argument('<model>', "the job's ID")
    .requiredOption('--out <dir>', "the model's folder, in which a folder named for this party is made")
    .action(async (dir, model, { out }) => (await party()).exportModel(dir, model, out));
  inFolder(parent, 'distrust', 'stop trusting a partner')
    .argument('<partner>', "the partner's name")
    .action(async (dir, name) => (await party()).distrust(dir, name));
  inFolder(parent, 'rejoin', 'take a new invitation, and keep the keys, datasets and models')
    .requiredOption('--invite <file>', "the coordinator's invitation")
    .action(async (dir, { invite }) => (await party()).rejoin(dir, invite));
  inFolder(parent, 'rekey', "replace the party's key, and keep its datasets and models")
    .requiredOption('--invite <file>', 'a new invitation, by which the coordinator admits the new key')
    .action(async (dir, { invite }) => (await party()).rekey(dir, invite));
  addBackup(parent, 'party');
  addTokens(parent, 'party');
  addAudit(parent, 'party');
}

function addBackup(parent: Command, kind: Kind): void {
  inFolder(parent, 'backup', 'copy the folder as it is at one moment, whether or not the service runs')
    .requiredOption('--out <dir>', 'a new or empty folder, which can then be started in its place')
    .action(async (dir, { out }) => (await import('../services/commands/backup.ts')).backup(kind, dir, out));
}

function addStart(parent: Command, kind: Kind, port: number): void {
  inFolder(parent, 'start', 'serve the folder until SIGTERM or Ctrl-C, and log to standard output')
    .option('--listen <host:port>', `the address of the API (default: 127.0.0.1:${port})`)
    .option('--tls-cert <file>', 'the certificate to serve, in PEM')
    .option('--tls-key <file>', 'its key')
    .option('--log-level <level>', 'debug, info (default), warn, error or silent')
    .option('--set <name=value>', 'any setting of config.json; may repeat', collect)
    .action(async (dir, flags) => (await import('../services/commands/start.ts')).start(kind, dir, flags));
  for (const [name, route, state] of [
    ['ready', 'ready', kind === 'party' ? 'is connected to the coordinator' : 'is ready for work'],
    ['alive', 'health', 'answers at all'],
  ] as const) {
    inFolder(parent, name, `print the service's URL if it ${state}, and fail if not`)
      .option('--wait <seconds>', 'keep trying for this long', number)
      .action(async (dir, flags) => (await import('../services/commands/connect.ts')).probe(route, dir, flags));
  }
}

function addAudit(service: Command, kind: Kind): void {
  const parent = service.command('audit').description('export and verify the audit log');
  inFolder(parent, 'export', 'print the audit log as JSON Lines, oldest first')
    .option('--after <number>', 'leave out the entries up to this one')
    .action(async (dir, flags) => (await audit()).exportLog(kind, dir, flags));
  parent
    .command('verify')
    .description('check the hash chain, and print its head or name the first broken entry')
    .argument('<log>', "the service's folder, an export, or - for standard input")
    .option('--head <hash>', 'a head that you kept earlier, which the log must still hold')
    .option('--json', 'print JSON')
    .action(async (log, flags) => (await audit()).verify(kind, log, flags));
}

function addTokens(service: Command, kind: Kind): void {
  const parent = service.command('token').description('make, list and revoke API tokens');
  const create = inFolder(parent, 'create', 'print a new token')
    .argument('<name>', 'whom it is for, as the audit log will show')
    .requiredOption('--role <role>', kind === 'party' ? 'read, submit, admin or score' : 'read, submit or admin')
    .option('--expires-at <time>', 'when it stops working, such as 2031-03-01 or 2031-03-01T12:00:00Z (default: never)')
    .action(async (dir, name, flags) => (await tokens()).create(kind, dir, { name, ...flags }));
  if (kind === 'party') {
    create.option('--models <a,b>', 'for the role score: the model IDs and aliases that it may score with', commaList);
  }
  inFolder(parent, 'list', 'list the tokens')
    .option('--json', 'print JSON')
    .action(async (dir, { json }) => (await tokens()).list(kind, dir, json));
  inFolder(parent, 'revoke', 'revoke a token')
    .argument('<name>', "the token's name")
    .action(async (dir, name) => (await tokens()).revoke(kind, dir, name));
}

function addWorker(parent: Command): void {
  const command = parent
    .command('worker')
    .description("hold a share of a dataset's rows for a running party, until stopped")
    .argument('<file>', "a table or a folder of parts that all its workers name, or - for this worker's own rows")
    .requiredOption('--party <host:port>', "the address in the party's setting workerListen")
    .requiredOption('--dataset <name>', 'the name that the party gives the rows')
    .option('--token-file <file>', "a copy of the party's worker.token (or the token itself in COLONNADE_WORKER_TOKEN)")
    .option('--rank <n>', "this worker's number, from 0 (default: as MPI, Slurm or Kubernetes gives it)", number)
    .option('--workers <n>', 'how many there are (default: as MPI or Slurm gives it)', number)
    .option('--join-timeout <seconds>', 'how long to try to reach the party (default: 600)', number);
  addInputOptions(command)
    .option(...LABEL_EPSILON)
    .action(async (file, flags) => (await import('../services/commands/worker.ts')).worker(file, flags));
}
