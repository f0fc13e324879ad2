import { Option, type Command } from 'commander';
import { listCommits } from '../../engine/io/blockstore/journal/file';
import { withSession } from '../../engine/operations/edit/session';
import { printCommitAsJson, printCommits } from '../commits';
import { editCommand } from '../image';
import { print, tell } from '../output';
import { editProgress } from '../supervisor';

interface Flags {
  list?: boolean;
  clear?: boolean;
  json?: boolean;
}

/** The image is opened raw, since the commit to undo may have made the file look like a container. */
const OWN_BYTES = { raw: true };

function list(image: string, { json }: Flags): void {
  const commits = listCommits(image);
  if (commits.length === 0) tell('strata: this image has no commits');
  else printCommits(commits, json);
}

function clear(image: string, { json }: Flags): void {
  withSession(image, OWN_BYTES, (session) => session.clearJournal());
  if (!json) print('Cleared the journal');
}

function undo(image: string, { json }: Flags): void {
  const commit = withSession(image, OWN_BYTES, (session) => session.undoCommit(editProgress('Undoing')));
  if (json) printCommitAsJson(commit);
  else print(`Undid commit ${commit.id}: ${commit.description}`);
}

export function register(program: Command): void {
  editCommand(program, 'undo', 'take back the last commit in an image’s journal')
    .addOption(new Option('--list', 'list the commits, oldest first, and change nothing').conflicts('clear'))
    .option('--clear', 'forget all commits, and remove the journal')
    .option('--json', 'print a line of JSON for each commit')
    .action((image: string, flags: Flags) => (flags.list ? list : flags.clear ? clear : undo)(image, flags));
}
