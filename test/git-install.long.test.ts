import { pathToFileURL } from 'node:url';
import { test } from 'vitest';
import { clone, expectInstalls, INSTALLS } from './installs.ts';

test('a git URL installs and works', { timeout: INSTALLS }, () =>
  expectInstalls('from-git', `git+${pathToFileURL(clone)}`),
);
