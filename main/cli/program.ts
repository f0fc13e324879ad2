import { existsSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { version } from '../../package.json';
import { StrataError } from '../engine/errors';
import { register as cat } from './commands/cat';
import { register as check } from './commands/check';
import { register as clean } from './commands/clean';
import { register as diff } from './commands/diff';
import { register as dump } from './commands/dump';
import { register as exportFiles } from './commands/export';
import { register as hash } from './commands/hash';
import { register as history } from './commands/history';
import { register as info } from './commands/info';
import { register as ln } from './commands/ln';
import { register as ls } from './commands/ls';
import { register as map } from './commands/map';
import { register as mkdir } from './commands/mkdir';
import { register as mkfs } from './commands/mkfs';
import { register as mv } from './commands/mv';
import { register as owner } from './commands/owner';
import { register as patch } from './commands/patch';
import { register as put } from './commands/put';
import { register as recover } from './commands/recover';
import { register as rm } from './commands/rm';
import { register as scan } from './commands/scan';
import { register as search } from './commands/search';
import { register as snapshot } from './commands/snapshot';
import { register as trace } from './commands/trace';
import { register as truncate } from './commands/truncate';
import { register as undo } from './commands/undo';
import { register as openWindow } from './commands/window';
import { ClosedPipe, flush, tell, write } from './output';
import { EXIT, exitCode } from './problems';
import { clearProgress } from './progress';

const READING = [info, ls, cat, exportFiles, scan, recover, search, dump, map, owner, history, diff, check, hash];
const WRITING = [mkfs, put, mkdir, rm, mv, ln, truncate, patch, undo, snapshot, clean];
const COMMANDS = [...READING, ...WRITING, trace, openWindow];

function makeProgram(): Command {
  const program = new Command('strata')
    .description(
      'Inspect and edit disk images. Only the commands from mkfs to clean, and check --repair, ever write to one.',
    )
    .version(version)
    .helpCommand(true)
    .exitOverride()
    .configureOutput({ writeOut: write, outputError: () => undefined });
  for (const register of COMMANDS) register(program);
  return program;
}

/** `strata IMAGE` opens the window, so a first word that is neither a command nor a file is a slip. */
function checkFirstWord(program: Command, word: string | undefined): void {
  if (word === undefined || word.startsWith('-')) return;
  const names = program
    .createHelp()
    .visibleCommands(program)
    .map((command) => command.name());
  if (names.includes(word) || program.commands.some((command) => command.name() === word) || existsSync(word)) return;
  throw new StrataError(`"${word}" is neither a command nor a file; the commands are ${names.join(', ')}`);
}

function usageMessage(error: CommanderError, command: Command | undefined): string {
  const cause = error.message.replace(/^error: /, '').replace(/\.?\n/g, ' ');
  return `${cause.replace(/\.$/, '')}; see "strata ${command ? `${command.name()} ` : ''}--help"`;
}

function failureMessage(error: unknown, command: Command | undefined): string {
  if (error instanceof CommanderError) return usageMessage(error, command);
  if (error instanceof StrataError && error.code === 'ECANCELED') return 'cancelled';
  if (error instanceof StrataError || (error instanceof Error && 'syscall' in error)) return error.message;
  if (process.env.STRATA_DEBUG) console.error(error);
  return `internal error: ${String(error)}; set STRATA_DEBUG=1 to see where, and please report it`;
}

/** Runs one command line and gives its exit code. */
export async function run(words: string[]): Promise<number> {
  const program = makeProgram();
  try {
    checkFirstWord(program, words[0]);
    await program.parseAsync(words, { from: 'user' }).catch((error: unknown) => {
      // Commander ends --help and --version by throwing.
      if (!(error instanceof CommanderError && error.exitCode === 0)) throw error;
    });
    flush();
    return exitCode();
  } catch (error) {
    if (error instanceof ClosedPipe) return exitCode();
    const command = program.commands.find((candidate) => candidate.name() === words[0]);
    tell(`strata: ${failureMessage(error, command)}`);
    return EXIT.failed;
  } finally {
    clearProgress();
  }
}
