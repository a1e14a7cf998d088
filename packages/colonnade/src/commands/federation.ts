import type { Command } from 'commander';

export function addFederationCommands(_program: Command): void {}
