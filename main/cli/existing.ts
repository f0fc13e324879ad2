import { Option, type Command } from 'commander';
import { plural } from '../../shared/text';
import type { Existing } from '../engine/operations/export/destination';
import { tell } from './output';

export interface ExistingFlags {
  overwrite?: boolean;
  keepBoth?: boolean;
}

/** Adds the options that say what to do with files that are already in the output folder. */
export function addExistingFlags(command: Command): Command {
  return command
    .addOption(new Option('--overwrite', 'replace files that are already there').conflicts('keepBoth'))
    .option('--keep-both', 'write beside files that are already there, under numbered names');
}

export function existingOf({ overwrite, keepBoth }: ExistingFlags): Existing {
  return overwrite ? 'overwrite' : keepBoth ? 'keep-both' : 'refuse';
}

/** If items were skipped because their names were taken, tells the user which flags would write them. */
export function explainNameClashes(clashed: number, existing: Existing): void {
  if (clashed === 0 || existing !== 'refuse') return;
  tell(`strata: ${plural(clashed, 'name was', 'names were')} taken; use --overwrite or --keep-both`);
}
