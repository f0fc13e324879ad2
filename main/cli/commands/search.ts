import { Option, type Command } from 'commander';
import type { Location } from '../../../shared/model';
import { overParts } from '../../engine/operations/passes';
import { parsePattern } from '../../engine/operations/search/pattern';
import { search, type Query } from '../../engine/operations/search/search';
import { imageCommand, openDisk } from '../image';
import { onTerminal, print, printJson, tell } from '../output';
import { parseCount } from '../parse';
import { addPassFlags, listedPartsOf, passProgress, type PassFlags } from '../pass';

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
  parsePattern(query);
  const matches = overParts<Location>(listedPartsOf(disk, flags), passProgress('Searching'), (system, pass) =>
    search(system.source, query, pass),
  );
  if (maxCount === 0) return;
  let count = 0;
  for (const match of matches) {
    if (flags.json) printJson(match);
    else print(match.device === undefined ? String(match.offset) : `${match.offset} on device ${match.device}`);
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
