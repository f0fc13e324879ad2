import { existsSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { version } from '../../package.json';
import { StrataError } from '../engine/core/errors';
import { COMMANDS } from './commands';
import { ClosedPipe, flush, tell, write } from './output';
import { EXIT, exitCode, runFinalCheck } from './problems';
import { clearProgress } from './progress';

function makeProgram(word = ''): Command {
  const program = new Command('strata')
    .description(
      'Inspect and edit disk images. Only the commands from mkfs to clean, and check --repair, ever write to one.',
    )
    .version(version)
    .helpCommand(true)
    .exitOverride()
    .configureOutput({ writeOut: write, outputError: () => undefined });
  const named = COMMANDS.get(word);
  for (const load of named ? [named] : COMMANDS.values()) load().register(program);
  return program;
}

/** `strata IMAGE` opens the window, so a first word that is neither a command nor a file is reported as a mistake. */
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
  const program = makeProgram(words[0]);
  try {
    checkFirstWord(program, words[0]);
    await program.parseAsync(words, { from: 'user' }).catch((error: unknown) => {
      // Commander ends --help and --version by throwing.
      if (!(error instanceof CommanderError && error.exitCode === 0)) throw error;
    });
    flush();
    runFinalCheck();
    return exitCode();
  } catch (error) {
    runFinalCheck();
    if (error instanceof ClosedPipe) return exitCode();
    const command = program.commands.find((candidate) => candidate.name() === words[0]);
    tell(`strata: ${failureMessage(error, command)}`);
    return EXIT.failed;
  } finally {
    clearProgress();
  }
}
