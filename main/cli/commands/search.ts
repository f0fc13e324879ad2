import { Option, type Command } from 'commander';
import { search, type Query } from '../../engine/operations/search/search';
import { imageCommand, openDisk } from '../image';
import { onTerminal, print, printJson, tell } from '../output';
import { parseCount } from '../parse';
import { addPassFlags, passOptions, type PassFlags } from '../pass';

interface Flags extends PassFlags {
  hex?: boolean;
  encoding?: Query['encoding'];
  ignoreCase?: boolean;
  maxCount?: number;
  json?: boolean;
}

function searchImage(image: string, text: string, flags: Flags): void {
  const { hex, encoding = 'utf8', ignoreCase, maxCount = Infinity } = flags;
  const disk = openDisk(image, flags);
  const query: Query = { text, encoding: hex ? 'hex' : encoding, ignoreCase };
  const matches = search(disk.source, query, passOptions(disk, flags, 'Searching'));
  if (maxCount === 0) return;
  let count = 0;
  for (const match of matches) {
    if (flags.json) printJson(match);
    else print(String(match.offset));
    if (++count === maxCount) break;
  }
  if (count === 0 && onTerminal) tell('No match');
}

export function register(program: Command): void {
  const encodings = ['utf8', 'utf16le', 'utf16be'];
  const command = imageCommand(program, 'search', 'print the offset of each place where text or bytes occur')
    .argument('<pattern>', 'literal text or, with --hex, bytes such as "ff d8 ?? e?"')
    .addOption(new Option('--hex', 'the pattern is hex, with ? for any digit').conflicts(['encoding', 'ignoreCase']))
    .addOption(new Option('--encoding <name>', 'how the text is stored (default: utf8)').choices(encodings))
    .option('-i, --ignore-case', 'match capital and small letters alike')
    .option('-m, --max-count <n>', 'stop after this many matches', parseCount)
    .option('--json', 'print a line of JSON for each match');
  addPassFlags(command).action(searchImage);
}
