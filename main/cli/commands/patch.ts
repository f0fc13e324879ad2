import { InvalidArgumentError, type Command } from 'commander';
import { plural } from '../../../shared/text';
import { withSession } from '../../engine/operations/edit/session';
import { editCommand } from '../image';
import { print, printJson } from '../output';
import { parseSize } from '../parse';

interface Flags {
  message?: string;
  raw?: boolean;
  json?: boolean;
}

function parseHex(text: string, before: Buffer = Buffer.alloc(0)): Buffer {
  const groups = text.split(/[\s,:]+|\\x/).filter(Boolean);
  const digits = groups.map((group) => group.replace(/^0x/i, ''));
  if (digits.length === 0 || !digits.every((group) => /^([\da-f]{2})+$/i.test(group))) {
    throw new InvalidArgumentError('Give two hex digits for each byte, such as 55aa or "55 aa".');
  }
  return Buffer.concat([before, Buffer.from(digits.join(''), 'hex')]);
}

function patch(image: string, offset: number, bytes: Buffer, flags: Flags): void {
  // Damage is not reported, since someone who edits raw bytes expects it.
  const commit = withSession(image, { raw: flags.raw }, (session) => {
    session.patch(offset, bytes);
    return session.commit(flags.message);
  });
  if (flags.json) printJson({ commit: commit?.id ?? null, offset, length: bytes.length, bytes: commit?.bytes ?? 0 });
  else if (commit) print(`Changed ${plural(commit.bytes, 'byte')} at ${offset}; "strata undo" takes it back`);
  else print(`Changed nothing: those bytes are already at ${offset}`);
}

export function register(program: Command): void {
  editCommand(program, 'patch', 'overwrite bytes of an image, through its journal')
    .argument('<offset>', 'where, from the start of the disk, such as 510, 0x1fe or 1M', parseSize)
    .argument('<hex...>', 'the new bytes, such as 55aa or "55 aa"', parseHex)
    .option('-m, --message <text>', 'what "history" calls the commit')
    .option('--json', 'print the summary as JSON')
    .action(patch);
}
