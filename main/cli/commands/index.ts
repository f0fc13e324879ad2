/* eslint-disable @typescript-eslint/no-require-imports -- only `require` loads a module on first use and at once */

import type { Command } from 'commander';

/** Every command by name, in the order of the help text. Each module is loaded only when it is needed. */
export const COMMANDS = new Map<string, () => { register(program: Command): void }>([
  ['info', () => require('./info')],
  ['ls', () => require('./ls')],
  ['cat', () => require('./cat')],
  ['export', () => require('./export')],
  ['scan', () => require('./scan')],
  ['recover', () => require('./recover')],
  ['search', () => require('./search')],
  ['dump', () => require('./dump')],
  ['map', () => require('./map')],
  ['owner', () => require('./owner')],
  ['history', () => require('./history')],
  ['diff', () => require('./diff')],
  ['check', () => require('./check')],
  ['hash', () => require('./hash')],
  ['mkfs', () => require('./mkfs')],
  ['put', () => require('./put')],
  ['mkdir', () => require('./mkdir')],
  ['rm', () => require('./rm')],
  ['mv', () => require('./mv')],
  ['ln', () => require('./ln')],
  ['truncate', () => require('./truncate')],
  ['patch', () => require('./patch')],
  ['undo', () => require('./undo')],
  ['snapshot', () => require('./snapshot')],
  ['clean', () => require('./clean')],
  ['trace', () => require('./trace')],
  ['window', () => require('./window')],
]);
